package jas

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"dps7/disk"
	"dps7/machine"
)

// The files that every JAS shares.
const (
	BeforeJournalName = "SYS.JRNAL"
	controlName       = "SYS.JRNAL.CONTROL"

	formatVersion = 1
)

// EventKind says what the operator should hear.
type EventKind int

const (
	JournalOpened    EventKind = iota // File on Volume is now the current After Journal file
	JournalExhausted                  // no After Journal file is left
	JournalFailed                     // File could not be written, for Err
	JournalRecycled                   // File holds nothing that is needed and is available again
	JournalDiscarded                  // File is available again, on request
	SecondaryOpened                   // File on Volume, of Class, is now an active secondary file
	DirectoryLost                     // at the start, the directory cannot be used, for Err
	JournalDamaged                    // files wait for a recovery that the directory cannot serve, for Err
	FileRescued                       // File on Volume has been given commits that the journal has lost
	ExtensionRefused                  // Volume cannot take a Before Journal extension, for Err

	// The system is without SYS.JRNAL, for Err.
	BeforeJournalLost    // it cannot be reached
	BeforeJournalSmall   // it has fewer than Blocks
	BeforeBlockSizeWrong // its blocks are of neither size
)

// An Event is something that happened to the journals.
type Event struct {
	Kind      EventKind
	JAS       Name
	File      string
	Volume    disk.Name
	Secondary bool
	Class     string
	Spare     int       // for JournalOpened: the files still available on Volume
	Next      disk.Name // for JournalOpened: another volume with available files
	Unit      UnitID
	Blocks    int64
	Err       error
}

// Config connects a JAS to the system around it.
type Config struct {
	Machine *machine.Machine
	System  *machine.Disk
	// Open opens a file for recovery, whatever its label says.
	Open func(volume disk.Name, name string) (g *Guard, close func(), err error)
	// Locate finds the directory of a JAS, and may be called with the latch held.
	// If it is not set, there is only SYS, on the system volume.
	Locate func(Name) (volume disk.Name, found bool, err error)
	// Link, if set, names the JAS that protects a file. Otherwise SYS does.
	Link func(file string) Name
	// Coupled names the JAS that this system shares with another, and uses only between
	// Take and Release. Until it is taken, its files are neither updated nor recovered.
	Coupled []Name
	// Unstable, if set, hears of a file with no protection that a crash has left
	// unstable, before the JAS forgets it. A second crash may have it hear again.
	Unstable func(Recovery) error
	// Notify may be called with the latch held.
	Notify func(Event)
	// LocateBefore, if set, finds SYS.JRNAL. Otherwise it is on the system volume.
	LocateBefore func() (disk.Name, error)
	// BeforeSteps is BJSIMU: how many units can Enter at once, which SYS.JRNAL must
	// be large enough for. Zero sets no bound.
	BeforeSteps int
	// Overflow names a volume, not among those tried, for an extension of the
	// Before Journal that nobody can be asked about. It is called with the latch held.
	Overflow func(unit UnitID, tried []disk.Name) (disk.Name, bool)
}

// A JAS is the running service: the Before Journal, and an After Journal for each Name.
type JAS struct {
	config   Config
	control  *control
	journals []*Journal

	recovering      sync.Mutex
	beforeBlockSize atomic.Int32 // of the SYS.JRNAL that the system started with

	latch   sync.Mutex
	before  *beforeJournal
	active  map[*Guard]struct{} // those with a control entry
	waiting map[*Unit]struct{}  // those whose commit is not known to be durable

	restartPoints int64
}

// Layout sizes the journals of a new site.
type Layout struct {
	BeforeBytes  int64       // of SYS.JRNAL
	Primary      []disk.Name // the volumes for After Journal files
	Files        int         // on each
	JournalBytes int64       // of each file, at most
	// Site is set for a second member, to the ID of the first. Each then knows the other's saves.
	Site uint64
}

// Create allocates the Before Journal and SYS JAS on a new site, and returns the
// primary files. These start small, and grow as they fill.
func Create(m *machine.Machine, system *machine.Disk, layout Layout) (primary []FileStatus, err error) {
	site := siteRow{Version: formatVersion, ID: m.Random()}
	if layout.Site != 0 {
		site.ID, site.Member = layout.Site, site.ID|1
	}
	if err := createControl(system.Volume, site); err != nil {
		return nil, err
	}
	p := Parameters{Cylinders: MinCylinders, BlockSize: 8192, PrimaryClass: system.Label().Geometry.Name, AutoCycle: true}
	var r revision
	for _, volume := range layout.Primary {
		d, err := m.MountDisk(volume)
		if err != nil {
			return nil, err
		}
		defer d.Release()
		g := d.Label().Geometry
		p.PrimaryClass = g.Name
		p.Cylinders = max(MinCylinders, int(layout.JournalBytes/(fileBlocks(g, filesPerVolume)*int64(g.Sector())))*filesPerVolume)
		for i := range layout.Files {
			f := journalFile{Name: Sys.JournalFile(i+1, volume), Volume: volume, Rank: len(r.journals) + 1, Capacity: layout.JournalBytes}
			if _, err := d.Allocate(f.Name, g.Sector(), min(f.Capacity, smallFrame)/int64(g.Sector()), nil); err != nil {
				return nil, err
			}
			r.journals = append(r.journals, f)
		}
	}
	if err := createDirectory(system.Volume, root{Name: Sys, ID: m.Random() | 1, Parameters: p}, directoryIncrement, r, StampOf(m.Now())); err != nil {
		return nil, err
	}
	sector := system.Label().Geometry.Sector()
	_, err = system.Allocate(BeforeJournalName, sector, layout.BeforeBytes/int64(sector), nil)
	return (&Journal{name: Sys}).statuses(r.journals), err
}

// Start reads the JAS's tables. Call Restart before any file is used.
func Start(config Config) (*JAS, error) {
	j := &JAS{config: config, active: map[*Guard]struct{}{}, waiting: map[*Unit]struct{}{}}
	var err error
	if j.control, err = openControl(config.System.Volume, j.movedStandings); err != nil {
		return nil, err
	}
	if j.before, err = openBeforeJournal(j); err != nil {
		return nil, err
	}
	for _, name := range Names() {
		n := &Journal{j: j, name: name, dir: &directory{name: name}, readers: map[*reading]struct{}{}}
		n.after, n.coupled = newAfterJournal(n), slices.Contains(config.Coupled, name)
		j.journals = append(j.journals, n)
	}
	for _, n := range j.journals {
		if err := n.with(n.start, NotCreated, Unreachable, Outdated, Damaged, Inactive, Elsewhere); err != nil {
			return nil, err
		}
	}
	return j, nil
}

// start tells of a directory that cannot be used. The system runs without it,
// unless it is of a newer format or the fault may be the system volume's.
func (n *Journal) start() error {
	err := n.fault()
	lost := errors.Is(err, disk.ErrDamaged) || errors.Is(err, disk.ErrNoFile)
	switch volume, _, _ := n.locate(); {
	case err == nil, isFault(err, Inactive):
		return nil
	case errors.Is(err, disk.ErrVersion), isFault(err, Unreachable) && volume == n.j.config.System.Name && !lost:
		return n.absent.Cause
	case n.j.powerOff() != nil:
		return n.j.powerOff()
	case isFault(err, Unreachable, Outdated, Elsewhere):
		n.notify(Event{Kind: DirectoryLost, Err: err})
	}
	return n.noteDamage(err)
}

// Latch returns the mutex that covers the JAS and all file buffers.
func (j *JAS) Latch() *sync.Mutex { return &j.latch }

// ID tells this site from any other.
func (j *JAS) ID() uint64 { return j.control.owner.Site }

func (j *JAS) now() Stamp { return StampOf(j.config.Machine.Now()) }

// token returns an identifier that is never zero.
func (j *JAS) token() uint64 { return j.config.Machine.Random() | 1 }

func (j *JAS) notify(e Event) {
	if j.config.Notify != nil && !errors.Is(e.Err, machine.ErrPowerOff) {
		j.config.Notify(e)
	}
}

func (j *JAS) powerOff() error {
	select {
	case <-j.config.Machine.Dark():
		return machine.ErrPowerOff
	default:
		return nil
	}
}

// halt stops the machine when only a restart can tell whether a commit counts.
func (j *JAS) halt(cause error) error {
	j.config.Machine.CutPower()
	return cause
}

func newerFormat(what string, version int) error {
	return fmt.Errorf("%s was %w: format version %d, and this build reads up to %d", what, disk.ErrVersion, version, formatVersion)
}
