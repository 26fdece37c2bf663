package mnjas

import (
	"errors"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var transferPrimary = row{
	Verb: jcl.Verb{
		Name: "TRANSFER_PRIMARY", Aliases: []string{"TRANSFER", "TFRPRIM", "TFRP"}, Example: "TRANSFER END=UNLOAD;",
		Help: "Moves the active primary files to tape or cartridge, less the images of aborted FRUs, and makes them available, while steps journalize. " +
			"STATUS is 0 when all are moved, 1 when there are none, and 100 beside another transfer. After a partial transfer, or none, it is " +
			"200 or 210 for a rollforward, 500 or 2500 for a running FRU, 1200 or 2200 for a busy primary file, 1300 or 2300 for want of secondary media, " +
			"1400 or 2400 for a busy one, and 2000 for want of drives. Anything else aborts the step with 20000.",
		Params: []jcl.Param{
			jasName,
			{Name: "NEXT_MEDIA", Type: jcl.Flag(), Help: "Start on a new secondary medium."},
			{Name: "END", Type: jcl.Choice("LEAVE", "UNLOAD"), Default: "LEAVE", Help: "What becomes of the last medium."},
			{Name: "FORCE_ABORT", Type: jcl.Flag(), Help: "Add 10000 to a STATUS of 1000 or more, which aborts the step."},
			{Name: "WAIT_DEVICE", Type: jcl.Flag(), Help: "Wait for drives that are in use or offline."},
		},
	},
	Handler: Command{short: "TFRP", needs: active, run: (*call).transfer},
}

const (
	statusNoPrimary  = 1
	statusConcurrent = 100
	statusAnomaly    = 20000
)

// A halt is why a transfer ends early, with its STATUS if something has been
// transferred and if nothing has.
type halt struct {
	partial, none int
	code          rc.Code
	cause         error
}

func (h *halt) Error() string { return h.cause.Error() }

// A transfer is one run of the command.
type transfer struct {
	*call
	engine *jas.Transfer
	phases int
	moved  bool
	tries  int         // in a row, at a busy file
	last   []disk.Name // the media that were last mounted
}

func (c *call) transfer() error {
	if err := c.reach(reading); err != nil {
		return c.anomaly(err)
	}
	engine, err := c.journal().BeginTransfer(c.Flag("NEXT_MEDIA"))
	if err == jas.ErrTransferring {
		c.say(message.AlreadyTransferring.With(c.name))
		return c.conclude(statusConcurrent, "NO TRANSFER: ANOTHER IS IN PROGRESS")
	} else if err != nil {
		return c.anomaly(err)
	}
	defer engine.End()
	t := &transfer{call: c, engine: engine}
	c.banner("TRANSFER PRIMARY REPORT")
	for err == nil {
		if err = c.s.Poll(); err == nil {
			err = t.try()
		}
	}
	if c.Text("END") == "UNLOAD" {
		for _, volume := range t.last {
			_ = c.s.Machine.Unload(volume) // one that another step has taken stays
		}
	}
	return t.end(err)
}

func (c *call) anomaly(err error) error {
	if !stopped(c.s, err) {
		c.note(err)
		c.s.Status = max(c.s.Status, statusAnomaly)
	}
	return err
}

func (c *call) conclude(status int, text string) error {
	c.s.Status = max(c.s.Status, status)
	c.say(message.TransferEnded.With(c.name, status, text))
	return nil
}

func (t *transfer) end(err error) error {
	h, halted := errors.AsType[*halt](err)
	switch {
	case err == jas.ErrNoPrimary && t.moved:
		return t.conclude(0, "COMPLETE TRANSFER")
	case err == jas.ErrNoPrimary:
		t.say(message.NoCandidate.With(t.name))
		return t.conclude(statusNoPrimary, "NO TRANSFER: NO PRIMARY FILE IS ACTIVE")
	case !halted:
		return t.anomaly(err)
	}
	status, text := h.none, "NO TRANSFER: "+h.Error()
	if t.moved {
		status, text = h.partial, "PARTIAL TRANSFER: "+h.Error()
	}
	if status >= step.StatusError {
		t.note(h)
	}
	if status < step.StatusError || !t.Flag("FORCE_ABORT") {
		return t.conclude(status, text)
	}
	status += step.StatusAborted
	t.s.Status = max(t.s.Status, status)
	return refuse(h.code, message.TransferEnded.With(t.name, status, text))
}

// try carries out the next phase, or waits for what keeps it from starting.
func (t *transfer) try() error {
	phase, err := t.engine.Next()
	if err == nil {
		err = t.claimAndSend(phase)
	}
	busy, rolling := errors.AsType[*jas.BusyError](err)
	switch {
	case rolling:
		err = t.awaitRollforward(busy)
	case err == jas.ErrNoSecondary:
		err = &halt{1300, 2300, rc.SpaceNav, fmt.Errorf("%w: add media with MODIFY_MEDIA ADDSECMD, or RECYCLE some", err)}
	case errors.Is(err, jas.ErrBlocked):
		err = &halt{500, 2500, rc.Busy, err}
	}
	if err == jas.ErrNoPrimary {
		t.printPhase(phase, "NO ACTIVE FILE CANDIDATE FOR TRANSFER")
	} else if err != nil && !stopped(t.s, err) {
		t.printPhase(phase, "THE TRANSFER STOPS: "+err.Error())
	}
	return err
}

func (t *transfer) printPhase(p jas.Phase, status string) {
	t.phases++
	t.print("")
	t.print("PHASE : %d", t.phases)
	if p.Sender.Name != "" {
		t.print("  PRIMARY SENDER     : %s", p.Sender.Name)
	}
	if p.Receiver.Name != "" {
		t.print("  SECONDARY RECEIVER : %s", p.Receiver.Name)
	}
	if p.Receiver.Copy != "" {
		t.print("  SECOND COPY        : %s", t.name.JournalFile(1, p.Receiver.Copy))
	}
	t.print("  STATUS             : %s", status)
}

// claimAndSend holds the sender, the receiver and its drives for one phase. It
// holds none of them while it waits.
func (t *transfer) claimAndSend(p jas.Phase) error {
	owner, kind := t.s.Job.String(), step.KindOf(p.Class)
	sender := []share.Claim{exclusive(p.Sender.Name, p.Sender.Volume)}
	var media, drives []share.Claim
	for _, volume := range p.Receiver.Volumes() {
		media, drives = append(media, share.Claim{Volume: volume}), append(drives, share.Claim{Drive: kind})
	}
	var grants []*share.Grant
	release := func() {
		for _, grant := range grants {
			grant.Release()
		}
	}
	for _, need := range []struct {
		claims []share.Claim
		await  func(wait.Reason) error
	}{
		{sender, func(why wait.Reason) error { return t.awaitSender(p, sender, why) }},
		{media, func(why wait.Reason) error { return t.awaitReceiver(media, why) }},
		{drives, func(wait.Reason) error { return t.awaitDrives(p.Class, drives) }},
	} {
		grant, why, _ := t.s.Shares.Try(owner, need.claims) // the one error is that of drives offline
		if grant == nil {
			release()
			return need.await(why)
		}
		grants = append(grants, grant)
	}
	defer release()
	if err := t.fetch(p.Sender.Volume); err != nil {
		return err
	}
	return t.send(p)
}

func (t *transfer) send(p jas.Phase) error {
	t.last = p.Receiver.Volumes()
	sent, err := t.engine.Send(t.s.Context(), p, t.s.MountTape)
	if fault, ok := errors.AsType[*jas.ReceiverError](err); ok {
		t.printPhase(p, "THE SECONDARY RECEIVER FILE IS GIVEN UP")
		t.say(message.ReceiverRefused.With(t.name, fault.Volume, rc.Of(fault.Err), fault.Err))
		t.note(fault)
		return nil
	} else if err != nil {
		return err
	}
	t.tries, t.moved = 0, t.moved || sent.Whole || sent.Commits > 0
	if sent.Whole {
		t.printPhase(p, "THE PRIMARY SENDER FILE IS COMPLETELY TRANSFERRED")
	} else {
		t.printPhase(p, "THE SECONDARY RECEIVER FILE IS FULL")
	}
	t.print("  TRANSFERRED        : %s; %s LEFT OUT", message.Count(sent.Commits, "COMMITMENT"), message.Count(sent.Dropped, "ABORTED FRU"))
	return nil
}
