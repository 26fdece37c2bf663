package ha

import (
	"errors"
	"fmt"
	"time"

	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// custody is what a member has of a JAS.
type custody struct {
	coupled, taken               bool
	active, switchable, stopping bool
	links                        map[*link]struct{}
	loans                        int
	// restarted says that the restart has just tried to recover its files.
	restarted bool
	// tried is the turn, plus one, at which this member last tried to give it up.
	tried uint64
	// unrecoverable says that a Recovery Step has failed since the other member was last up,
	// and warned is the turn of the JP75 that followed.
	unrecoverable bool
	warned        uint64
}

func (c *CMSR) journal(v *server) *jas.Journal { return c.site.JAS.Journal(jas.Name(v.name)) }

func faultOf(err error) (jas.FaultKind, bool) {
	f, ok := errors.AsType[*jas.Fault](err)
	if !ok {
		return 0, false
	}
	return f.Kind, true
}

// serveJAS reports whether the JAS waits for steps to leave it.
func (c *CMSR) serveJAS(s Service, condition Condition, remind bool) (stopping bool) {
	v := c.servers[s.Name]
	// A shutdown leaves a JAS that goes nowhere else to the steps that it waits for.
	wanted := c.wanted(s) || v.active && condition.Busy && c.view.Requested(s, c.own).Active()
	switch {
	case c.takeover.recovers(s.Name):
	case v.job != nil:
		c.followJRU(v)
	case v.loans > 0 && wanted:
		c.lent(v)
	case v.loans > 0:
	case wanted && v.active:
		c.run(v)
	case wanted:
		c.activate(v, condition)
	case v.active:
		return c.deactivate(s, v, condition, remind)
	default:
		c.relinquish(v)
		c.rest(s, v)
	}
	return false
}

func (c *CMSR) lent(v *server) {
	c.tell(v, message.JASLent.With(v.name))
	c.set(v.name, Empty, "MNJAS HAS IT")
}

// activate makes a JAS ACTIVE, or says why it cannot be.
func (c *CMSR) activate(v *server, condition Condition) {
	name := jas.Name(v.name)
	k := c.view.Custody[name]
	switch {
	case c.hasFailed(v):
		c.set(v.name, Empty, v.cause)
	case !v.coupled:
		c.set(v.name, Empty, "A STEP USES IT AS A PRIVATE JAS")
	case !c.site.JAS.HasBeforeJournal():
		c.system.Say(message.NoJournalForJAS.With(name))
		c.giveUp(v, "THE MEMBER HAS NO "+jas.BeforeJournalName)
	case v.taken:
		c.open(v, c.take(v, nil, false), condition)
	case c.view.Stale != nil:
		c.tell(v, message.StateFileAtStart.With(name, stateFile(name)))
		c.set(v.name, Empty, TableName+" IS OUT OF REACH")
	case k.Keeper != c.other:
		c.acquire(v, false, condition)
	case c.view.OtherUp && k.Lent:
		c.lent(v)
	case c.view.OtherUp && k.Stranded == "":
		c.set(v.name, Backup, "")
	case !c.view.OtherUp && v.warned != 0 && v.warned != c.view.Requests[v.name].Turn && c.view.Requests[v.name].Ordered:
		c.acquire(v, true, condition)
	default:
		c.needRecovery(v, k)
	}
}

// needRecovery is for a JAS that the other member has not given up, and will not.
func (c *CMSR) needRecovery(v *server, k Custody) {
	reason := fmt.Sprintf("%s HAS FILES TO RECOVER: LOAD IT, OR GIVE TKMB FORCE", c.other)
	if c.view.OtherUp {
		reason = fmt.Sprintf("%s CANNOT GIVE IT UP: %s", c.other, k.Stranded)
	} else if v.unrecoverable {
		v.warned = c.view.Requests[v.name].Turn
		reason += ". ANOTHER SSRV RUNS JRU, AND LEAVES THEM UNSTABLE"
	}
	if c.view.Server(v.name, c.own).Reason != reason {
		c.system.Say(message.RecoveryNeeded.With(v.name))
	}
	c.set(v.name, Backup, reason)
}

// reach says why the directory of a JAS cannot be opened. It keeps nothing, so that two
// members which both wait do not wake each other.
func (c *CMSR) reach(name jas.Name) error {
	c.followCatalog(name)
	volume, found, err := c.site.Catalog.LocateDirectory(name)
	if err != nil {
		return err
	} else if !found {
		return &jas.Fault{JAS: name, Kind: jas.NotCreated}
	}
	d, err := c.site.Machine.MountDisk(volume)
	if err != nil {
		return err
	}
	defer d.Release()
	_, err = d.Open(name.Directory())
	return err
}

var errOvertaken = errors.New("the request has changed")

// acquire takes a JAS that has no keeper or, with seize, whose keeper cannot be recovered.
func (c *CMSR) acquire(v *server, seize bool, condition Condition) {
	name := jas.Name(v.name)
	if err := c.reach(name); errors.Is(err, machine.ErrReserved) {
		c.set(v.name, Backup, upper(err))
		return
	} else if err != nil {
		c.unreachable(v, err)
		return
	}
	receipt, err := c.store.receipt(name)
	if err != nil {
		c.system.Say(message.StateFileAtStart.With(name, stateFile(name)))
		c.fail(v, stateFile(name)+": "+upper(err))
		return
	}
	turn := c.view.Requests[v.name].Turn
	if c.update(func(t *Table) error {
		if t.Requests[v.name].Turn != turn || t.Custody[name].Keeper == c.other && (!seize || c.view.OtherUp) {
			return errOvertaken
		}
		t.custody(name, func(k *Custody) { k.Keeper, k.Switchable = c.own, t.Switchable() })
		return nil
	}) == nil {
		c.open(v, c.take(v, receipt, seize), condition)
	}
}

func (c *CMSR) unreachable(v *server, cause error) {
	c.system.Say(message.DirectoryOutOfReach.With(v.name, v.name))
	c.giveUp(v, upper(cause))
}

// giveUp is fail for a JAS that may have been taken.
func (c *CMSR) giveUp(v *server, cause string) {
	if v.taken {
		_ = c.release(v) // nothing can be using it
	}
	c.fail(v, cause)
}

// take leaves the JAS taken unless the error is no *jas.Fault.
func (c *CMSR) take(v *server, receipt jas.Receipt, seize bool) error {
	err := c.journal(v).Take(receipt, seize)
	if _, fault := faultOf(err); err == nil || fault {
		c.locked(func() { v.taken = true })
	}
	return err
}

// open makes ACTIVE a JAS that has been taken, unless it has a fault.
func (c *CMSR) open(v *server, err error, condition Condition) {
	name := jas.Name(v.name)
	kind, fault := faultOf(err)
	switch repair := fault && kind == jas.Damaged || err == nil && !v.restarted && c.journal(v).Stranded() != nil; {
	case repair && c.idle:
		c.giveUp(v, "IT NEEDS JRU, AND THIS SYSTEM RUNS NO JOBS")
	case repair && condition.Ready:
		v.job, c.moving = c.system.StartJRU(name), true
		fallthrough
	case repair:
		c.set(v.name, Recovering, "")
	case err == nil:
		v.restarted, v.unrecoverable, v.warned = false, false, 0
		c.warnOfPredating(name)
		c.run(v)
	case fault && kind == jas.Elsewhere:
		// The directory knows better than a table that has been made anew.
		_ = c.release(v)
		c.owe(func(t *Table) { t.custody(name, func(k *Custody) { k.Keeper, k.Stranded = c.other, upper(err) }) })
		c.read()
		c.system.Say(message.RecoveryNeeded.With(name))
		c.fail(v, upper(err))
	case fault && (kind == jas.Unreachable || kind == jas.NotCreated):
		c.unreachable(v, err)
	default:
		c.giveUp(v, upper(err))
	}
}

func (c *CMSR) followJRU(v *server) {
	p := v.job.Progress()
	if !p.Ended {
		c.follow(v.name, Recovering, p)
		return
	}
	v.job, v.restarted = nil, true
	err := p.Err
	if err == nil {
		err = c.take(v, nil, false)
	}
	if err != nil {
		c.giveUp(v, upper(err))
	}
	c.moving = true // the next pass goes on from here
	c.Wake()
}

// warnOfPredating is for a JAS whose last keeper had a later time.
func (c *CMSR) warnOfPredating(name jas.Name) {
	k, now := c.view.Custody[name], c.site.Machine.Now()
	if k.Last == c.other && k.Until >= jas.StampOf(now.Add(time.Second)) {
		c.system.Say(message.Predating.With(k.Until))
	}
}

// run keeps an ACTIVE JAS as SWITCHABLE as the complex is, unless a step forbids it.
func (c *CMSR) run(v *server) {
	requested := c.view.Switchable()
	c.locked(func() { v.active, v.stopping, v.switchable = true, false, requested && !v.anchored() })
	switch {
	case v.switchable:
		v.told = ""
		c.set(v.name, Switchable, "")
	case requested:
		c.tell(v, message.CannotSwitch.With(v.name))
		c.set(v.name, Unswitchable, "STEPS THAT COULD NOT FOLLOW A TAKEOVER USE IT")
	default:
		v.told = ""
		c.set(v.name, Unswitchable, "")
	}
}

// deactivate stops a JAS once its TDSs and steps have left it, and reports whether it waits for steps.
func (c *CMSR) deactivate(s Service, v *server, condition Condition, remind bool) (waits bool) {
	var links []*link
	c.locked(func() { v.stopping, links = true, v.connected() })
	for _, user := range c.view.Users(s.Name) {
		if c.server(user.Name).job != nil {
			c.set(v.name, Stopping, "")
			return false
		}
	}
	if c.forced(s) {
		for _, l := range links {
			l.cut()
		}
	}
	if len(links) == 0 && c.release(v) == nil {
		c.rest(s, v)
		return false
	}
	if condition.Ending && !condition.Busy {
		// Nothing is left that could end its use, so the restart has it.
		c.locked(func() { v.taken, v.active = false, false })
		return false
	}
	if remind {
		v.told = ""
	}
	c.tell(v, message.StillConnected.With(v.name))
	c.set(v.name, Stopping, "STEPS ARE CONNECTED TO IT")
	return true
}

// relinquish gives up a JAS that this member keeps and does not want. One that has files
// to recover is tried again at each turn.
func (c *CMSR) relinquish(v *server) {
	name := jas.Name(v.name)
	turn := c.view.Requests[v.name].Turn + 1
	if !v.taken && v.coupled && c.view.Stale == nil && c.view.Custody[name].Keeper == c.own && v.tried != turn && c.owed == nil {
		if receipt, err := c.store.receipt(name); err != nil {
			c.strand(name, fmt.Errorf("%s: %w", stateFile(name), err))
		} else {
			_ = c.take(v, receipt, false) // release meets any fault
		}
	}
	if v.tried = turn; v.taken {
		_ = c.release(v) // nothing can be using it
	}
}

func (c *CMSR) strand(name jas.Name, cause error) {
	c.owe(func(t *Table) { t.custody(name, func(k *Custody) { k.Lent, k.Stranded = false, upper(cause) }) })
}

// release fails only while the JAS is in use. If files of it wait for recovery, this
// member stays its keeper.
func (c *CMSR) release(v *server) error {
	name, n := jas.Name(v.name), c.journal(v)
	if !v.restarted && n.Stranded() != nil {
		recoveries, _ := n.Recover() // Release says if any is left
		c.system.Recovered(recoveries)
	}
	receipt, err := n.Release()
	if rc.Of(err) == rc.Busy {
		return err
	}
	c.locked(func() { v.taken, v.active, v.switchable, v.stopping = false, false, false, false })
	v.restarted, v.tried = false, c.view.Requests[v.name].Turn+1
	if err != nil {
		c.strand(name, err)
		return nil
	}
	_ = c.free(name, receipt, c.own, c.site.Machine.Now()) // the next to start it is told
	at := CatalogOf(c.site.Catalog, name)
	c.owe(func(t *Table) { t.custody(name, func(k *Custody) { k.Catalog = at }) })
	return nil
}

// free records that a JAS has no keeper. It fails if the receipt cannot be stored.
func (c *CMSR) free(name jas.Name, receipt jas.Receipt, keeper machine.Member, now time.Time) error {
	err := c.store.setReceipt(name, receipt)
	if err != nil {
		c.system.Say(message.StateFileAtStop.With(name, stateFile(name)))
	}
	c.owe(func(t *Table) {
		if k := t.Custody[name]; k.Keeper == keeper {
			t.Custody[name] = Custody{Last: keeper, Until: jas.StampOf(now), Catalog: k.Catalog}
		}
	})
	return err
}
