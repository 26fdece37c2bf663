package machine

import (
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"dps7/disk"
)

// Op is a kind of I/O.
type Op uint8

const (
	Read Op = iota
	Write
	Sync
	Reserve
	Name // creating, renaming or removing a host file
)

func (op Op) String() string { return [...]string{"read", "write", "sync", "reserve", "name"}[op] }

// An IO is one request to the host. A truncation is a write of no length.
type IO struct {
	Op             Op
	Volume         disk.Name // empty for the printer and the card reader
	Offset, Length int64
}

// A Fault sees each I/O before it is made. If it returns an error, the I/O
// fails with it and changes nothing. It is called from many goroutines.
type Fault func(IO) error

// Inject adds a fault until remove is called.
func (m *Machine) Inject(f Fault) (remove func()) {
	m.editFaults(func(list []*Fault) []*Fault { return append(list, &f) })
	return func() {
		m.editFaults(func(list []*Fault) []*Fault {
			return slices.DeleteFunc(list, func(p *Fault) bool { return p == &f })
		})
	}
}

func (m *Machine) editFaults(edit func([]*Fault) []*Fault) {
	for {
		var list []*Fault
		old := m.faults.Load()
		if old != nil {
			list = slices.Clone(*old)
		}
		if list = edit(list); m.faults.CompareAndSwap(old, &list) {
			return
		}
	}
}

// perform is the gate that all I/O passes.
func (m *Machine) perform(request IO, do func() error) error {
	m.sitOutPause()
	m.inFlight.RLock()
	defer m.inFlight.RUnlock()
	if list := m.faults.Load(); list != nil && !m.off.Load() {
		for _, f := range *list {
			if err := (*f)(request); err != nil {
				return err
			}
		}
	}
	if m.off.Load() {
		return ErrPowerOff
	}
	return do()
}

// A deviceFile is a host file behind the gate.
type deviceFile struct {
	m       *Machine
	file    File
	volume  disk.Name
	meter   *meter
	dead    atomic.Bool
	written atomic.Bool
}

func (f *deviceFile) perform(op Op, offset, length int64, do func() error) error {
	switch {
	case f.dead.Load():
		return fmt.Errorf("%w: head crash on %s", ErrDevice, f.volume)
	case f.meter.offline.Load():
		return fmt.Errorf("%w: the drive of %s is offline", ErrDevice, f.volume)
	case (op == Write || op == Reserve) && !f.file.Writable():
		return fmt.Errorf("volume %s %w", f.volume, ErrProtected)
	}
	return f.m.perform(IO{op, f.volume, offset, length}, do)
}

func (m *Machine) attach(request IO, meter *meter, open func() (File, error)) (*deviceFile, error) {
	f := &deviceFile{m: m, volume: request.Volume, meter: meter}
	return f, m.perform(request, func() (err error) {
		if f.file, err = open(); err == nil {
			m.openMu.Lock()
			defer m.openMu.Unlock()
			m.open[f] = struct{}{}
		}
		return err
	})
}

func (m *Machine) openFile(name string, volume disk.Name, meter *meter) (*deviceFile, error) {
	return m.attach(IO{Op: Read, Volume: volume}, meter, func() (File, error) { return m.host.Open(name) })
}

func (m *Machine) createFile(name string, volume disk.Name) (*deviceFile, error) {
	return m.attach(IO{Op: Name, Volume: volume}, new(meter), func() (File, error) { return m.host.Create(name) })
}

func (m *Machine) rename(oldName, newName string, volume disk.Name) error {
	return m.perform(IO{Op: Name, Volume: volume}, func() error { return m.host.Rename(oldName, newName) })
}

func (m *Machine) remove(name string, volume disk.Name) error {
	return m.perform(IO{Op: Name, Volume: volume}, func() error { return m.host.Remove(name) })
}

func (f *deviceFile) ReadAt(b []byte, offset int64) (n int, err error) {
	f.meter.reads.Add(1)
	f.meter.position.Store(offset + int64(len(b)))
	err = f.perform(Read, offset, int64(len(b)), func() (err error) {
		n, err = f.file.ReadAt(b, offset)
		return err
	})
	return n, err
}

func (f *deviceFile) WriteAt(b []byte, offset int64) (n int, err error) {
	f.written.Store(true)
	f.meter.writes.Add(1)
	f.meter.position.Store(offset + int64(len(b)))
	err = f.perform(Write, offset, int64(len(b)), func() (err error) {
		n, err = f.file.WriteAt(b, offset)
		return err
	})
	return n, err
}

func (f *deviceFile) Truncate(size int64) error {
	return f.perform(Write, size, 0, func() error { return f.file.Truncate(size) })
}

func (f *deviceFile) Sync() error {
	return f.perform(Sync, 0, 0, f.file.Sync)
}

func (f *deviceFile) Reserve(offset, length int64) error {
	return f.perform(Reserve, offset, length, func() error { return f.file.Reserve(offset, length) })
}

func (f *deviceFile) Size() (int64, error) { return f.file.Size() }

func (f *deviceFile) Close() error {
	f.m.openMu.Lock()
	defer f.m.openMu.Unlock()
	if _, open := f.m.open[f]; !open {
		return nil
	}
	delete(f.m.open, f)
	return f.file.Close()
}

// stream reads the file from its start.
func (f *deviceFile) stream() io.Reader { return io.NewSectionReader(f, 0, 1<<62) }
