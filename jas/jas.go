package jas

import (
	"errors"
	"fmt"
	"sync"

	"dps7/disk"
	"dps7/machine"
)

// The files of the JAS on the system volume.
const (
	BeforeJournalName = "SYS.JRNAL"
	DirectoryName     = "SYS.JADIR"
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
	ExtensionRefused                  // Volume cannot take a Before Journal extension, for Err
)

// An Event is something that happened to the journals.
type Event struct {
	Kind   EventKind
	File   string
	Volume disk.Name
	Spare  int       // for JournalOpened: the files still available on Volume
	Next   disk.Name // for JournalOpened: another volume with available files
	Unit   UnitID
	Err    error
}

// Config connects a JAS to the system around it.
type Config struct {
	Machine *machine.Machine
	System  *machine.Disk
	// Open opens a file for recovery, whatever its label says.
	Open func(volume disk.Name, name string) (g *Guard, close func(), err error)
	// Unstable, if set, hears of a file with no protection that a crash has left
	// unstable, before the JAS forgets it. A second crash may have it hear again.
	Unstable func(Recovery) error
	// Notify may be called with the latch held.
	Notify func(Event)
	// Overflow names a volume, not among those tried, for an extension of the
	// Before Journal. It is called with the latch held.
	Overflow func(unit UnitID, tried []disk.Name) (disk.Name, bool)
}

// A JAS is the running service.
type JAS struct {
	config  Config
	control *control
	dir     *directory
	after   *afterJournal

	recovering sync.Mutex

	latch     sync.Mutex
	before    *beforeJournal
	active    map[*Guard]struct{} // those with a control entry
	waiting   map[*Unit]struct{}  // those whose commit is not known to be durable
	lastSweep int64               // bytes of After Journal at the last restart point

	restartPoints int64
}

// Layout sizes a new JAS.
type Layout struct {
	BeforeBytes  int64       // of SYS.JRNAL
	Primary      []disk.Name // the volumes for After Journal files
	Files        int         // on each
	JournalBytes int64       // of each file, at most
}

// Create allocates the files of a JAS on the system volume. An After Journal
// file is allocated when it is first needed, and grows as it fills.
func Create(m *machine.Machine, system *machine.Disk, layout Layout) error {
	if _, err := disk.CreateTable(system.Volume, controlName); err != nil {
		return err
	}
	if err := createDirectory(system.Volume, m.Random(), layout); err != nil {
		return err
	}
	sector := system.Label().Geometry.Sector()
	_, err := system.Allocate(BeforeJournalName, sector, layout.BeforeBytes/int64(sector), nil)
	return err
}

// Start reads the JAS's tables. Call Restart before any file is used.
func Start(config Config) (*JAS, error) {
	j := &JAS{config: config, active: map[*Guard]struct{}{}, waiting: map[*Unit]struct{}{}}
	var err error
	if j.control, err = openControl(config.System.Volume); err != nil {
		return nil, err
	}
	if j.dir, err = openDirectory(config.System.Volume); err != nil {
		return nil, err
	}
	if j.before, err = openBeforeJournal(j); err != nil {
		return nil, err
	}
	j.after = newAfterJournal(j)
	return j, nil
}

// Latch returns the mutex that covers the JAS and all file buffers.
func (j *JAS) Latch() *sync.Mutex { return &j.latch }

// ID tells this JAS from that of any other site.
func (j *JAS) ID() uint64 { return j.dir.id }

func (j *JAS) now() Stamp { return StampOf(j.config.Machine.Now()) }

// token returns an identifier that is never zero.
func (j *JAS) token() uint64 { return j.config.Machine.Random() | 1 }

func (j *JAS) notify(e Event) {
	if j.config.Notify != nil && !errors.Is(e.Err, machine.ErrPowerOff) {
		j.config.Notify(e)
	}
}

func newerFormat(what string, version int) error {
	return fmt.Errorf("%s was %w: format version %d, and this build reads up to %d", what, disk.ErrVersion, version, formatVersion)
}
