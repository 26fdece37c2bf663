package mnjas

import (
	"context"
	"fmt"
	"time"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A busy file is tried again after each pause, or as soon as it is free.
const (
	pause    = 5 * time.Minute
	maxTries = 10
)

func (t *transfer) awaitRollforward(busy *jas.BusyError) error {
	giveUp := &halt{200, 210, rc.Busy, fmt.Errorf("a rollforward is reading %s", busy.File)}
	return t.retry(giveUp, func(ctx context.Context) {
		t.s.Job.Console(message.TransferWaitsForRollforward.With(t.name, t.s.Job, busy.File))
		defer t.s.Job.Waiting(wait.Reason{Text: "FILE " + busy.File + " USED BY ROLLFWD", Timed: true}, busy.Over)()
		select {
		case <-busy.Over:
		case <-ctx.Done():
		}
	})
}

func (t *transfer) awaitSender(p jas.Phase, claims []share.Claim, why wait.Reason) error {
	giveUp := &halt{1200, 2200, rc.Busy, fmt.Errorf("the primary file %s is busy: %s", p.Sender.Name, why.Text)}
	return t.retry(giveUp, func(ctx context.Context) {
		t.s.Job.Console(message.TransferWaits.With(t.name, t.s.Job, p.Sender.Name))
		grant, _ := t.acquire(ctx, claims, true, func(wait.Reason) {})
		grant.Release()
	})
}

func (t *transfer) awaitReceiver(claims []share.Claim, why wait.Reason) error {
	giveUp := &halt{1400, 2400, rc.Busy, fmt.Errorf("the secondary file is busy: %s", why.Text)}
	return t.retry(giveUp, func(ctx context.Context) {
		grant, _ := t.acquire(ctx, claims, true, t.tellWait)
		grant.Release()
	})
}

// retry calls await with a context that ends after a pause, unless the tries are used up.
func (t *transfer) retry(giveUp *halt, await func(context.Context)) error {
	if t.tries++; t.tries > maxTries {
		return giveUp
	}
	ctx, cancel := context.WithCancel(t.s.Context())
	over := make(chan struct{})
	go func() {
		defer close(over)
		defer cancel()
		_ = t.s.Machine.Clock().Wait(ctx, pause) // Poll tells of a step that has been stopped
	}()
	await(ctx)
	cancel()
	<-over
	return nil
}

func (t *transfer) awaitDrives(class string, drives []share.Claim) error {
	kind, need := step.KindOf(class), len(drives)
	installed, _ := countDrives(t.s.Machine, kind)
	missing := need
	if grant, _, _ := t.s.Shares.Try(t.s.Job.String(), drives[:1]); grant != nil {
		grant.Release()
		missing = 1
	}
	switch needs := message.Count(need, class+" drive"); {
	case installed < need:
		return &halt{2000, 2000, rc.MdNav, fmt.Errorf("lack of resources: it needs %s, and the site has %d", needs, installed)}
	case !t.Flag("WAIT_DEVICE"):
		return &halt{2000, 2000, rc.MdNav, fmt.Errorf("lack of resources: it needs %s, and has %d; WAIT_DEVICE waits", needs, need-missing)}
	}
	t.say(message.TransferWaitsForDevice.With(t.name, missing, class))
	request := message.FreeOneDevice
	if missing == 2 {
		request = message.FreeTwoDevices
	} else if need == 2 {
		request = message.FreeSecondDevice
	}
	t.s.Job.Console(request.With(t.name, t.s.Job, class))
	return t.queueForDrives(class, drives)
}

// queueForDrives waits for drives that may be offline, which Acquire would refuse
// to do. Meanwhile it asks for a claim that it holds itself, and so is woken by
// each change to the drives.
func (t *transfer) queueForDrives(class string, drives []share.Claim) error {
	owner, kind := t.s.Job.String(), step.KindOf(class)
	own := []share.Claim{exclusive("("+string(t.name)+" TRANSFER)", "")}
	held, _, _ := t.s.Shares.Try(owner, own)
	defer held.Release()
	done := func() {}
	defer func() { done() }()
	grant, err := t.s.Shares.Acquire(t.s.Context(), owner, func() []share.Claim {
		if _, online := countDrives(t.s.Machine, kind); online < len(drives) {
			return own
		}
		return drives
	}, func(_ wait.Reason, over <-chan struct{}) {
		done = t.s.Job.Waiting(wait.Reason{Text: "A DRIVE OF CLASS " + string(kind), Kind: wait.Drive}, over)
	})
	grant.Release()
	return err
}

func countDrives(m *machine.Machine, kind machine.Kind) (installed, online int) {
	for _, d := range m.Drives() {
		if d.Kind == kind {
			installed++
			if !d.Offline {
				online++
			}
		}
	}
	return installed, online
}
