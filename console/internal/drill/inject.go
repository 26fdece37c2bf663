package drill

import (
	"fmt"
	"math"
	"time"

	"dps7/disk"
	"dps7/gcos"
	"dps7/machine"
)

// syncTime moves the clock, so that commits and saves have different dates.
const syncTime = time.Millisecond

var errInjected = fmt.Errorf("%w, made by the drill", machine.ErrDevice)

// injection is how far a run is with its fault.
type injection struct {
	ios int
	// struck says that a fault has come since the system was loaded.
	struck bool
	// failing is the device that is out of order, and lost the disk that awaits recovery.
	failing, lost *disk.Name
	// strayed says that the I/Os before the point were not the reference's.
	strayed bool

	// recovering lasts from the restart until the interrupted job has ended. Of its
	// writes, loadWrites come before the system is ready, and secondCut is the one
	// at which the power goes again.
	recovering                            bool
	recoveryWrites, loadWrites, secondCut int
}

// A moment is an I/O of the reference run.
type moment struct {
	machine.IO
	running gcos.RON
	commits int // that came before it
}

// changes reports whether an I/O can change what a power cut leaves.
func changes(io machine.IO) bool { return io.Op != machine.Read && io.Op != machine.Reserve }

func describeIO(io machine.IO) string {
	device := string(io.Volume)
	if device == "" {
		device = "the printer"
	}
	return map[machine.Op]string{
		machine.Read: "a read of ", machine.Write: "a write to ", machine.Sync: "a sync of ",
		machine.Reserve: "a claim of space on ", machine.Name: "a change of the host file of ",
	}[io.Op] + device
}

// wholeVolume stands for the writes to a volume whose image has been replaced.
var wholeVolume = machine.IO{Op: machine.Write, Length: math.MaxInt64}

func (r *run) poweredOn(m *machine.Machine) {
	m.Inject(func(io machine.IO) error {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.note(io)
		return r.strike(m, io)
	})
}

func (r *run) note(io machine.IO) {
	r.ios++
	if r.reference == nil {
		r.trace = append(r.trace, moment{io, r.running, len(r.commits)})
	} else if r.ios <= r.point.IO && r.reference.trace[r.ios-1].IO != io {
		r.strayed = true
	}
	switch {
	case io.Op == machine.Sync:
		r.clock.Advance(syncTime)
	case io.Op == machine.Write && io.Volume != "":
		r.writes[io.Volume] = append(r.writes[io.Volume], io)
	case io.Op == machine.Name && io.Volume != "":
		r.writes[io.Volume] = []machine.IO{wholeVolume}
	}
}

func (r *run) strike(m *machine.Machine, io machine.IO) error {
	if r.recovering && changes(io) {
		if r.recoveryWrites++; r.recoveryWrites == r.secondCut {
			r.struck = true
			r.remark("the power is cut again, before %s", describeIO(io))
			m.CutPower()
		}
	}
	if r.ios == r.point.IO {
		switch r.struck = true; r.point.Fault {
		case Power, Twice:
			r.remark("the power is cut, before %s", describeIO(io))
			m.CutPower()
		case Single:
			r.remark("%s fails", describeIO(io))
			return errInjected
		case Lasting:
			r.remark("%s fails, and the device stays out of order", describeIO(io))
			r.failing = &io.Volume
		case Loss:
			r.remark("%s is destroyed, before %s", r.point.Volume, describeIO(io))
			r.failing = &r.point.Volume
		}
	}
	if r.failing != nil && *r.failing == io.Volume {
		return errInjected
	}
	return nil
}

// repair makes the machine ready for the restart after a fault.
func (r *run) repair() error {
	r.struck, r.failing, r.recovering = false, nil, r.recoveryWrites == 0
	r.remark("restart")
	if r.point.Fault != Loss {
		return nil
	}
	r.lost, r.writes[r.point.Volume] = &r.point.Volume, []machine.IO{wholeVolume}
	m, err := machine.PowerOn(r.host, r.clock)
	if err != nil {
		return err
	}
	defer m.PowerOff()
	if _, err := m.Find(r.point.Volume); err != nil {
		return nil // the decks have not made it yet
	}
	_, err = m.HeadCrash(r.point.Volume)
	return err
}

func (r *run) recoveryEnded() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.recovering = false
}

// remark puts in the console log what the drill does.
func (r *run) remark(format string, args ...any) {
	r.log = append(r.log, "----- "+fmt.Sprintf(format, args...))
}

func (r *run) hear(e gcos.Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.log = append(r.log, e.String())
	switch e.ID {
	case "STARTED":
		r.running = e.RON
	case "COMPLETED", "ABORTED":
		r.running = 0
	case "READY":
		if r.recovering {
			r.loadWrites = r.recoveryWrites
		}
	}
}
