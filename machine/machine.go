package machine

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"dps7/disk"
)

// ErrPowerOff is returned by all I/O once the power is off.
var ErrPowerOff = errors.New("the power is off")

// A Machine is the hardware between a power-on and a power-off.
type Machine struct {
	host   Host
	clock  Clock
	config config
	// home is the folder of its hardware description, printer and card reader.
	home    string
	coupled *coupled // nil for a single system

	cut      sync.Once
	off      atomic.Bool
	crashed  atomic.Bool // by the other member
	dark     chan struct{}
	inFlight sync.RWMutex // held for reading by each I/O
	faults   atomic.Pointer[[]*Fault]
	pause    atomic.Pointer[pause]
	shift    atomic.Int64 // of the site's time from the clock's

	mu       sync.Mutex
	drives   []*drive
	failed   map[disk.Name]error
	ringless map[disk.Name]bool

	openMu sync.Mutex
	open   map[*deviceFile]struct{}
}

// PowerOn starts the machine that a host describes or, of two, the first.
func PowerOn(host Host, clock Clock) (*Machine, error) { return PowerOnMember(host, clock, "") }

func newMachine(host Host, clock Clock, c config, home string) *Machine {
	m := &Machine{
		host: host, clock: clock, config: c, home: home, dark: make(chan struct{}),
		failed: map[disk.Name]error{}, ringless: map[disk.Name]bool{}, open: map[*deviceFile]struct{}{},
	}
	add := func(kind Kind, count int) {
		for i := range count {
			m.drives = append(m.drives, &drive{name: fmt.Sprintf("%s%02d", kind, i+1), kind: kind})
		}
	}
	add(DiskDrive, c.Drives.Disk)
	add(TapeDrive, c.Drives.Tape)
	add(CartridgeDrive, c.Drives.Cartridge)
	return m
}

// CutPower stops all further I/O at once. A Fault may call it.
func (m *Machine) CutPower() { m.cutPower(false) }

func (m *Machine) cutPower(byCoMember bool) {
	// Whoever gets ErrPowerOff must find Dark closed.
	m.cut.Do(func() {
		m.crashed.Store(byCoMember)
		close(m.dark)
		m.off.Store(true)
	})
}

// CutCause says why the power is off. It matches ErrPowerOff.
func (m *Machine) CutCause() error {
	if m.crashed.Load() {
		return fmt.Errorf("%w: member %s has cut it, to take over", ErrPowerOff, m.coupled.other)
	}
	return ErrPowerOff
}

// Dark is closed when the power goes off.
func (m *Machine) Dark() <-chan struct{} { return m.dark }

// PowerOff cuts the power, waits for the I/O under way and closes the host
// files. Nothing is synced.
func (m *Machine) PowerOff() {
	m.CutPower()
	m.inFlight.Lock()
	defer m.inFlight.Unlock()
	m.openMu.Lock()
	defer m.openMu.Unlock()
	for _, f := range slices.SortedFunc(maps.Keys(m.open), func(a, b *deviceFile) int { return cmp.Compare(a.volume, b.volume) }) {
		if memory, ok := m.host.(*Memory); ok && m.coupled != nil && f.written.Load() {
			memory.loseWrites(f.file)
		}
		f.file.Close()
	}
	clear(m.open)
	if m.coupled != nil {
		m.coupled.uncouple()
	}
}

// Clock is the clock that the machine was given.
func (m *Machine) Clock() Clock { return m.clock }

// Now is the site's date and time.
func (m *Machine) Now() time.Time { return m.clock.Now().Add(m.TimeShift()) }

// TimeShift is how far the site's time is ahead of its clock's.
func (m *Machine) TimeShift() time.Duration { return time.Duration(m.shift.Load()) }

// SetTimeShift sets the site's time relative to its clock's.
func (m *Machine) SetTimeShift(d time.Duration) { m.shift.Store(int64(d)) }

// Random returns an identifier that will not be given again.
func (m *Machine) Random() uint64 { return m.host.Random() }

// BufferBytes is the memory that the hardware description gives to file buffers.
func (m *Machine) BufferBytes() int { return m.config.Memory.BuffersKiB << 10 }

// MainMemoryKiB is the memory that the hardware description gives to steps and the system.
func (m *Machine) MainMemoryKiB() int { return m.config.Memory.MainKiB }
