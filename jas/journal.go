package jas

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// Name is that of the system's JAS, or of one of the two private ones.
type Name string

const (
	Sys   Name = "SYS"
	Blue  Name = "BLUE"
	Green Name = "GREEN"
)

// Names lists the three.
func Names() []Name { return []Name{Sys, Blue, Green} }

// Directory is the name of the JAS's directory file.
func (n Name) Directory() string { return string(n) + ".JADIR" }

// JournalFile is the name of the ith After Journal file on a volume.
func (n Name) JournalFile(i int, volume disk.Name) string {
	return fmt.Sprintf("%s.JA.J%d%s", n, i, volume)
}

// ParseJournalFile takes apart what JournalFile makes.
func ParseJournalFile(file string) (jas Name, volume disk.Name, ok bool) {
	first, rest, _ := strings.Cut(file, ".JA.J")
	if !slices.Contains(Names(), Name(first)) || len(rest) < 2 || rest[0] < '1' || rest[0] > '0'+filesPerVolume {
		return "", "", false
	}
	return Name(first), disk.Name(rest[1:]), disk.Name(rest[1:]).Check() == nil
}

// A Journal is the After Journal of one JAS, with its directory. There is one
// for each Name, whether or not it has been created.
//
// The directory's volume is mounted only while somebody holds the journal, and
// is read anew after each pause.
type Journal struct {
	j     *JAS
	name  Name
	dir   *directory
	after *afterJournal

	// The latch covers the rest.
	custody
	holds      int
	disk       *machine.Disk
	absent     *Fault // why the directory could not be read
	uses       int    // of files that are meant to have After protection
	repairing  bool
	readers    map[*reading]struct{}
	transfer   *Transfer
	lastSweep  int64  // bytes appended at the last restart point
	lastCycled uint32 // the newest primary file when a commit last cycled
}

// Journal returns the After Journal of a JAS, or nil if no JAS has that name.
func (j *JAS) Journal(name Name) *Journal {
	if i := slices.Index(Names(), name); i >= 0 {
		return j.journals[i]
	}
	return nil
}

// JournalOf returns the After Journal that protects a file.
func (j *JAS) JournalOf(file string) *Journal {
	if j.config.Link != nil {
		if n := j.Journal(j.config.Link(file)); n != nil {
			return n
		}
	}
	return j.Journal(Sys)
}

// Name is the JAS's.
func (n *Journal) Name() Name { return n.name }

// FaultKind says what keeps a JAS from journalizing.
type FaultKind int

const (
	NotCreated    FaultKind = iota
	Unreachable             // its directory cannot be read
	Outdated                // its directory is older than its files, until Rebuild
	Damaged                 // a recovery could not use its directory or a transient file, until Salvage or Rebuild
	Repairing               // Salvage or Rebuild is running
	DirectoryFull           // only Admit says this
	Inactive                // it is coupled, and has not been taken
	Elsewhere               // another system has its directory, and has not released it
)

// A Fault is the cause of the error that a JAS gives when it cannot journalize.
type Fault struct {
	JAS    Name
	Kind   FaultKind
	Cause  error     // for Unreachable and DirectoryFull, and for Damaged by the loss of a transient file
	Keeper disk.Name // for Elsewhere: the other system's volume
}

func (f *Fault) Unwrap() error { return f.Cause }

func (f *Fault) Error() string {
	switch f.Kind {
	case NotCreated:
		return fmt.Sprintf("%s JAS has not been created, or %s is not cataloged: MNJAS CREATE makes it", f.JAS, f.JAS.Directory())
	case Unreachable:
		// If Config.Locate withholds it, or the other member has its disk, no save would help.
		if rc.Of(f.Cause) == rc.FuncNav || errors.Is(f.Cause, machine.ErrReserved) || errors.Is(f.Cause, machine.ErrUnshared) {
			return fmt.Sprintf("%s cannot be used: %v", f.JAS.Directory(), f.Cause)
		}
		return fmt.Sprintf("%s cannot be read: %v; put it back, or restore it from a save and give MNJAS %s COMMAND='REBUILD'", f.JAS.Directory(), f.Cause, f.JAS)
	case Outdated:
		return fmt.Sprintf("%s is an old copy of the directory: give MNJAS %s COMMAND='REBUILD'", f.JAS.Directory(), f.JAS)
	case Damaged:
		if f.Cause != nil {
			return fmt.Sprintf("%s JAS is stopped, since %v: put that disk back, or give EJR JRU SYS.HSLLIB VL=%[1]s", f.JAS, f.Cause)
		}
		return fmt.Sprintf("%s JAS may be inconsistent, since a recovery could not use its directory: give EJR JRU SYS.HSLLIB VL=%[1]s", f.JAS)
	case Inactive:
		return fmt.Sprintf("%s JAS is not ACTIVE on this member: DSRV %[1]s shows where it is, and SSRV %[1]s starts it", f.JAS)
	case Elsewhere:
		if f.JAS == Sys {
			return fmt.Sprintf("%s is kept by the system that is loaded from %s: HELP TCRFKEPT says how it comes back", f.JAS.Directory(), f.Keeper)
		}
		return fmt.Sprintf("%s is kept by the system that is loaded from %s, which has not given it back and may have files to recover", f.JAS.Directory(), f.Keeper)
	case Repairing:
		return fmt.Sprintf("JRU or REBUILD is running on %s JAS", f.JAS)
	}
	return fmt.Sprintf("%s is almost full, and cannot grow: %v; free space on its volume, or give MNJAS %s COMMAND='FORGET_USER_FILE ...'", f.JAS.Directory(), f.Cause, f.JAS)
}

func (f *Fault) coded() error {
	code := rc.Damaged
	switch f.Kind {
	case NotCreated, Unreachable, Elsewhere:
		code = rc.NJAft
	case Inactive:
		code = rc.FuncNav
	case Repairing:
		code = rc.Busy
	case DirectoryFull:
		code = rc.SpaceNav
	}
	return &rc.Error{Code: code, Cause: f}
}

func isFault(err error, kinds ...FaultKind) bool {
	f, ok := errors.AsType[*Fault](err)
	return ok && slices.Contains(kinds, f.Kind)
}

// fault says why a journal that is held cannot be used.
func (n *Journal) fault() error {
	f := Fault{JAS: n.name}
	switch {
	case n.absent != nil:
		f = *n.absent
	case n.repairing:
		f.Kind = Repairing
	case n.dir.state().Outdated:
		f.Kind = Outdated
	case n.j.control.standings[n.name].Damaged:
		f.Kind = Damaged
	default:
		return nil
	}
	return f.coded()
}

// Hold keeps the directory at hand until release is called, which it must be
// even after an error. The error has a *Fault.
func (n *Journal) Hold() (release func(), err error) {
	n.j.latch.Lock()
	defer n.j.latch.Unlock()
	n.hold()
	return func() {
		n.j.latch.Lock()
		defer n.j.latch.Unlock()
		n.release()
	}, n.fault()
}

// with calls do with the latch and the journal held, unless the journal has a
// fault that is not among those given.
func (n *Journal) with(do func() error, despite ...FaultKind) error {
	n.j.latch.Lock()
	defer n.j.latch.Unlock()
	n.hold()
	defer n.release()
	if err := n.fault(); err != nil && !isFault(err, despite...) {
		return err
	}
	return do()
}

// Admit says whether a step may start to journalize. It extends the directory
// if that is nearly full, and repeats the event JournalDamaged while that holds.
func (n *Journal) Admit() error {
	_, _ = n.j.recover(n.hasLost) // its disk may be back; if not, the refusal says so
	return n.with(func() error {
		if err := n.refusal(); err != nil {
			n.notify(Event{Kind: JournalDamaged, Err: err})
			return err
		}
		if err := n.dir.makeRoom(); err != nil {
			return (&Fault{JAS: n.name, Kind: DirectoryFull, Cause: err}).coded()
		}
		return nil
	}, Damaged)
}

func (n *Journal) hold() {
	if n.holds++; n.disk == nil {
		n.attach()
	}
}

func (n *Journal) attach() {
	if n.withheld() {
		n.absent = &Fault{JAS: n.name, Kind: Inactive}
		return
	}
	volume, found, err := n.locate()
	if found {
		err = n.load(volume)
	}
	switch n.absent, _ = err.(*Fault); {
	case n.absent != nil:
	case err != nil:
		n.absent = &Fault{JAS: n.name, Kind: Unreachable, Cause: err}
	case !found:
		n.absent = &Fault{JAS: n.name, Kind: NotCreated}
	default:
		return
	}
	n.install(contents{})
}

func (n *Journal) locate() (volume disk.Name, found bool, err error) {
	if locate := n.j.config.Locate; locate != nil {
		return locate(n.name)
	}
	return n.j.config.System.Name, n.name == Sys, nil
}

func (n *Journal) load(volume disk.Name) error {
	d, err := n.j.config.Machine.MountDisk(volume)
	if err != nil {
		return err
	}
	if file, err := d.Open(n.name.Directory()); err != nil || !n.dir.isIn(file) {
		c, err := readDirectory(d.Volume, n.name)
		if err != nil {
			d.Release()
			return err
		}
		if known := n.j.control.standings[n.name]; known.ID == c.root.ID && (known.Serial > c.root.Serial || known.Missed) {
			c.root.Outdated = true
		}
		if err := n.claim(&c, d.Volume); err != nil {
			d.Release()
			return err
		}
		c.volume = volume
		n.install(c)
	}
	if n.name == Sys && n.dir.state().Keeper != (keeper{}) {
		d.Keep() // it has changed hands, so the other system may ask, and must not wait for a whole session
	}
	n.disk = d
	return nil
}

// install puts other contents in the directory, and starts the journal from them.
func (n *Journal) install(c contents) {
	a := n.after
	a.mu.Lock()
	defer a.mu.Unlock()
	a.letGo()
	n.dir.replace(c)
	a.seq, a.owed = c.root.Seq, nil
	if known := n.j.control.standings[n.name]; known.ID == c.root.ID && known.Owed != nil {
		if p, _, err := cutPiece(known.Owed); err == nil {
			a.seq, a.owed = max(a.seq, p.Seq), &p
		}
	}
	a.durable = c.root.Seq
}

func (n *Journal) release() {
	if n.holds--; n.holds == 0 {
		n.detach()
	}
}

// detach lets go of the directory's volume. What was read from the system
// volume stays good, since that is never unmounted.
func (n *Journal) detach() {
	d := n.disk
	if d == nil {
		return
	}
	if d.Name != n.j.config.System.Name {
		n.drain()
		n.after.mu.Lock()
		n.after.letGo()
		n.after.mu.Unlock()
		if err := d.Err(); err != nil {
			_ = n.noteDamage(err) // else the restart does
		}
	}
	d.Release()
	n.disk = nil
}

// noteDamage stops all journalization if files wait for a recovery that the
// directory cannot serve.
func (n *Journal) noteDamage(cause error) error {
	known := n.j.control.standings[n.name]
	if len(n.entries()) == 0 {
		return nil
	}
	n.notify(Event{Kind: JournalDamaged, Err: cause})
	if known.Damaged {
		return nil
	}
	known.JAS, known.Damaged = n.name, true
	return n.j.control.update(amendment{standings: []standing{known}})
}

// entries lists those of the files whose recovery would read this journal.
func (n *Journal) entries() []entry {
	return slices.DeleteFunc(n.j.control.sorted(), func(e entry) bool { return e.JAS != n.name || e.Redo == nil })
}

// idle refuses while a step, a rollforward or a transfer has the journal.
func (n *Journal) idle() error {
	switch {
	case n.uses > 0:
		return ErrJournalizing
	case n.transfer != nil:
		return ErrTransferring
	case len(n.readers) > 0:
		return rc.Busy.Errorf("a rollforward or DUMPJRNL is reading the After Journal")
	}
	return nil
}

var (
	// ErrJournalizing is returned for what cannot be done while a step journalizes.
	ErrJournalizing = rc.Busy.Errorf("journalization is active")
	// ErrTransferring is returned for what cannot be done during a transfer.
	ErrTransferring = rc.Busy.Errorf("TRANSFER_PRIMARY is running")
)

// own returns a lineage as this journal sees it. Contents that were last placed
// in another come before all of this one.
func (n *Journal) own(l Lineage) Lineage {
	if id := n.dir.state().ID; l.Journal != id {
		l.Journal, l.Since = id, 0
	}
	return l
}

func (n *Journal) notify(e Event) {
	e.JAS = n.name
	n.j.notify(e)
}
