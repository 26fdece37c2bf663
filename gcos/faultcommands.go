package gcos

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"syscall"

	"dps7/disk"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine"
)

// printerName is too long to be a volume's.
const printerName = "PRINTER"

var faultyParam = jcl.Param{
	Name: "VOLUME", Aliases: []string{"MEDIA"}, Positional: true, Required: true, Help: "The volume, or PRINTER.",
	Type: jcl.Word("volume|PRINTER", func(s string) error {
		if s != printerName && disk.Name(s).Check() != nil {
			return errors.New("a volume name has 1 to 6 capital letters, digits, - or _")
		}
		return nil
	}),
}

func faultCommands() []jcl.Row[command] {
	faults := func(v jcl.Verb, run func(*request) error) jcl.Row[command] {
		return commandRow("Faults, for drills", v, run)
	}
	return []jcl.Row[command]{
		faults(verb("POWER_CUT CRASH", "Stops the system dead. In memory, unsynced writes may be lost; on real files it is as kill -9.", "POWER_CUT",
			jcl.Param{Name: "AFTER", Type: jcl.Int(1, math.MaxInt32), Help: "Not now, but in place of the nth write or sync from now."}), (*request).powerCut),
		faults(verb("HEAD_CRASH", "Destroys a disk. Its image leaves the shelf, renamed to end in .crashed.", "HEAD_CRASH USR002", volumeParam), (*request).headCrash),
		faults(verb("BAD_BLOCK", "Destroys one block of a disk file for good.", "BAD_BLOCK BANK.ACCOUNTS 0",
			jcl.Param{Name: "FILE", Type: step.FileType, Positional: true, Required: true, Help: "The file."},
			jcl.Param{Name: "BLOCK", Type: jcl.Int(0, math.MaxInt32), Positional: true, Required: true, Help: "The block, from 0."}), (*request).badBlock),
		faults(verb("IO_ERROR TAPE_ERROR", "Makes I/O to a disk, a tape or the printer fail.", "IO_ERROR USR002 WRITE AFTER=3", faultyParam,
			jcl.Param{Name: "ON", Type: jcl.Choice("READ", "WRITE", "SYNC", "FULL"), Positional: true, Required: true, Help: "Which I/O. FULL fails writes and claims of space as a full host disk does."},
			jcl.Param{Name: "AFTER", Type: jcl.Int(1, math.MaxInt32), Default: "1", Help: "The nth of them from now."},
			jcl.Param{Name: "LASTING", Type: jcl.Flag(), Help: "And all after it."}), locked((*request).ioError)),
		faults(verb("CLEAR_FAULTS", "Ends the faults of IO_ERROR and POWER_CUT AFTER. A disk whose sync or VTOC write has failed stays failed until the next restart.", "CLEAR_FAULTS"), locked(func(r *request) error {
			for _, remove := range r.faults {
				remove()
			}
			r.reply("%s CLEARED", message.Count(len(r.faults), "FAULT"))
			r.faults = nil
			return nil
		})),
	}
}

func (r *request) powerCut() error {
	if !r.Has("AFTER") {
		r.Crash()
		return nil
	}
	m, left := r.Machine(), new(atomic.Int64)
	left.Store(int64(r.Int("AFTER")))
	remove := m.Inject(func(io machine.IO) error {
		if (io.Op == machine.Write || io.Op == machine.Sync) && left.Add(-1) == 0 {
			m.CutPower()
		}
		return nil
	})
	r.mu.Lock()
	r.faults = append(r.faults, remove)
	r.mu.Unlock()
	r.reply("THE POWER WILL FAIL AT WRITE OR SYNC %d FROM NOW", r.Int("AFTER"))
	return nil
}

func (r *request) headCrash() error {
	wreck, err := r.Machine().HeadCrash(r.volume())
	if err != nil {
		return err
	}
	r.reply("%s IS DESTROYED. ITS IMAGE IS NOW %s", r.volume(), wreck)
	if r.volume() == r.site.System.Name {
		r.halt(fmt.Errorf("head crash on the system volume %s", r.volume()))
	} else {
		r.note(erlog.Device, "HEAD CRASH ON %s", r.volume())
	}
	return nil
}

func (r *request) badBlock() error {
	f := step.FileOf("FILE", r.Group("FILE"))
	f.Glance = true
	return r.runSession(r.ctx, "BAD_BLOCK", &session{answer: r.answer}, []step.File{f}, nil, func(s *step.Step) error {
		p, err := s.Find(f)
		if err != nil {
			return err
		}
		if _, err := s.MountAll(p); err != nil {
			return err
		}
		blocks, err := chain.Open(s.Machine, p.Volume(), p.Label)
		if err != nil {
			return err
		}
		defer blocks.Close()
		if int64(r.Int("BLOCK")) >= blocks.Blocks() {
			return fmt.Errorf("%s has blocks 0 to %d", p.Name, blocks.Blocks()-1)
		}
		part := blocks.PartOf(int64(r.Int("BLOCK")))
		if err := part.Spoil(int64(r.Int("BLOCK")) - part.Start); err != nil {
			return err
		}
		s.Report("BLOCK %d OF %s ON %s IS DESTROYED", r.Int("BLOCK"), p.Name, part.Disk.Name)
		return blocks.Sync()
	})
}

func (r *request) ioError() error {
	volume, on, lasting := r.volume(), r.Text("ON"), r.Flag("LASTING")
	device := volume
	if volume == printerName && on == "READ" {
		return r.Errorf("ON", "the printer reads nothing")
	} else if volume == printerName {
		device = ""
	} else if _, err := r.Machine().Find(volume); err != nil {
		return err
	}
	left := new(atomic.Int64)
	left.Store(int64(r.Int("AFTER")))
	r.faults = append(r.faults, r.Machine().Inject(func(io machine.IO) error {
		if io.Volume != device || !strikes(io.Op, on) {
			return nil
		}
		switch n := left.Add(-1); {
		case n > 0 || n < 0 && !lasting:
			return nil
		case on == "FULL":
			return syscall.ENOSPC
		}
		return fmt.Errorf("%w: %v failed on %s", machine.ErrDevice, io.Op, volume)
	}))
	line := fmt.Sprintf("%s WILL FAIL ON %s %d FROM NOW", volume, strings.Replace(on, "FULL", "WRITE", 1), r.Int("AFTER"))
	if lasting {
		line += ", AND AFTER"
	}
	r.reply("%s", line)
	return nil
}

func strikes(op machine.Op, on string) bool {
	switch on {
	case "READ":
		return op == machine.Read
	case "WRITE":
		return op == machine.Write
	case "SYNC":
		return op == machine.Sync
	}
	return op == machine.Write || op == machine.Reserve
}
