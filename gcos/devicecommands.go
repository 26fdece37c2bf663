package gcos

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine"
	"dps7/tape"
)

var (
	volumeParam = jcl.Param{Name: "VOLUME", Aliases: []string{"MEDIA"}, Type: step.VolumeType, Positional: true, Required: true, Help: "The volume."}
	driveParam  = jcl.Param{Name: "DEVICE", Type: jcl.Word("drive", checkDrive), Positional: true, Required: true, Help: "The drive, as MT01. On a coupled site it may be a volume, and stands for this member's path to it, which is our reconstruction."}
)

func checkDrive(name string) error {
	if name == "IN" || name == "OUT" {
		return errors.New("a drive has a number, as MT01")
	}
	return nil
}

func deviceCommands() []jcl.Row[command] {
	devices := func(v jcl.Verb, run func(*request) error) jcl.Row[command] { return commandRow("Devices", v, run) }
	return []jcl.Row[command]{
		devices(verb("DISPLAY_DEVICE DD", "Lists the drives, leaving out the disk drives that are empty.", "DD"), (*request).displayDevices),
		devices(verb("LIST_VOLUME LSV", "Lists the shelf, or the files of one disk.", "LSV USR001",
			jcl.Param{Name: "VOLUME", Type: step.VolumeType, Positional: true, Help: "The volume."}), (*request).listVolume),
		devices(verb("MOUNT", "Takes a volume from the shelf and puts it on a drive, which answers a request for it.", "MOUNT TAP001 NORING", volumeParam,
			jcl.Param{Name: "RING", Type: jcl.Flag(), Reconstructed: true, Help: "Put a tape's write ring back on."},
			jcl.Param{Name: "NORING", Type: jcl.Flag(), Reconstructed: true, Help: "Take it off, so that the tape is only read, until RING or the next restart."},
			jcl.Param{Name: "DEVCLASS", Type: step.ClassType, Help: "CT/LIB puts a medium on a cartridge drive."}), (*request).mountVolume),
		devices(verb("UNLOAD DISMOUNT", "Takes an idle volume off its drive.", "UNLOAD TAP001",
			jcl.Param{Name: "VOLUME", Aliases: []string{"MEDIA"}, Type: step.VolumeType, Positional: true, Required: true, Help: "The volume, or its drive."}), (*request).unload),
		devices(verb("CANCEL_REQUEST CR", "Refuses a request to mount, which aborts the step.", "CR TAP001",
			jcl.Param{Name: "REQUEST", Type: jcl.Text(), Positional: true, Required: true, Help: "The request's volume, drive or number."}), locked(func(r *request) error {
			which := strings.ToUpper(r.Text("REQUEST"))
			for _, q := range r.operator.open {
				if q.volume != "" && (string(q.volume) == which || strings.HasPrefix(q.line.Text, which+" ") || strings.TrimLeft(which, "0") == fmt.Sprint(q.number)) {
					r.System.answer(q, "NO", " (CANCEL_REQUEST)")
					r.reply("THE REQUEST OF %s FOR %s IS CANCELLED", q.asker, q.volume)
					return nil
				}
			}
			return fmt.Errorf("no request to mount is open for %s", printable(which))
		})),
		devices(verb("RELEASE_DEVICE RDV", "Releases a drive that is out of service for use, as MDHW IN does.", "RDV MT02", driveParam,
			jcl.Param{Name: "SHARED", Type: jcl.Flag(), Help: "On a coupled site, also give this member a path to the volume on the drive."},
			jcl.Param{Name: "FORCE", Type: jcl.Flag(), Help: "As SHARED, and fail if the other member has the volume. One that is down holds none, and one that is up cannot be made to give it up."}), (*request).releaseDevice),
		devices(verb("MODIFY_HARDWARE MDHW", "Puts a drive in service, or takes it out until RDV, MDHW IN or the next restart.", "MDHW MT02 IN", driveParam,
			jcl.Param{Name: "STATE", Type: jcl.Choice("IN", "OUT"), Positional: true, Required: true, Help: "In service, or out. It may come before the drive."},
			jcl.Param{Name: "FORCE", Type: jcl.Flag(), Help: "Take it out although it is in use, so that its I/O fails."}), (*request).modifyHardware),
		devices(startTraceVerb, func(r *request) error { return r.setTrace(true) }),
		devices(terminateTraceVerb, func(r *request) error { return r.setTrace(false) }),
		devices(verb("NO_TRACE NOT", "Stops all of the device trace, until SDT or the next restart.", "NOT"), func(r *request) error { return r.setTrace(false) }),
	}
}

func (r *request) volume() disk.Name { return disk.Name(r.Text("VOLUME")) }

func (r *request) displayDevices() error {
	for _, d := range r.Machine().Drives() {
		state := "IDLE"
		switch {
		case d.Offline:
			state = "OFFLINE"
		case d.Medium == "" && d.Kind == machine.DiskDrive:
			continue
		case d.Medium == "":
			state = "EMPTY"
		case d.InUse:
			state = "IN USE"
		}
		ring := ""
		if r.Machine().RingOff(d.Medium) {
			ring = " NO RING"
		}
		r.reply("%s %-6s %-7s READS=%d WRITES=%d%s", d.Name, d.Medium, state, d.Reads, d.Writes, ring)
	}
	return nil
}

func (r *request) listVolume() error {
	if !r.Has("VOLUME") {
		volumes, err := r.Volumes()
		for _, v := range volumes {
			switch {
			case v.Problem != "":
				r.reply("%-6s %s", v.Name, v.Problem)
			case v.Disk:
				r.reply("%-6s %-7s %s %s, %d MB FREE", v.Name, v.Class, v.Org, message.Count(v.Files, "FILE"), v.FreeBytes>>20)
			default:
				r.reply("%-6s %s%s", v.Name, v.Path, r.sticker(v.Name))
			}
		}
		return err
	}
	files, err := r.VolumeFiles(r.volume())
	for _, f := range files {
		r.reply("%-30s %-8s %14s OF %5d", f.Name, f.Organization, message.Count(f.Blocks, "BLOCK"), f.BlockSize)
	}
	if err == nil && len(files) == 0 {
		r.reply("%s HAS NO FILES", r.volume())
	}
	return err
}

// sticker says what an operator must know of a tape on the shelf, after a blank.
func (r *request) sticker(volume disk.Name) (text string) {
	// One that cannot be read has nothing to say, and mounting it gives the cause.
	_ = r.Machine().LookAtTape(volume, func(reel *tape.Reel) error {
		v, err := reel.Volume()
		if v.Serial == string(volume) && (v.Owner == step.WorkOwner(machine.TapeDrive) || v.Owner == step.WorkOwner(machine.CartridgeDrive)) {
			if files, err := reel.Files(); err == nil && len(files) == 0 {
				text = " " + v.Owner
			}
		}
		if !reel.HasRing() {
			text += " NO RING"
		}
		return err
	})
	return text
}

func (r *request) setRing() error {
	on, off := r.Flag("RING"), r.Flag("NORING")
	switch {
	case on && off:
		return errors.New("give RING or NORING, not both")
	case !on && !off:
		return nil
	}
	err := r.Machine().SetRing(r.volume(), on)
	if err == nil && off {
		r.reply("%s HAS NO RING, UNTIL MOUNT %[1]s RING OR THE NEXT RESTART", r.volume())
	}
	return err
}

func (r *request) mountVolume() error {
	medium, err := r.Machine().Find(r.volume())
	if err != nil {
		return err
	}
	if err := r.setRing(); err != nil {
		return err
	}
	if asker := r.grantRequest(medium.Name); asker != "" {
		r.reply("%s IS MOUNTED FOR %s", medium.Name, asker)
		return nil
	}
	kind := machine.TapeDrive
	if medium.Disk {
		kind = machine.DiskDrive
	}
	if r.Has("DEVCLASS") {
		kind = step.KindOf(r.Text("DEVCLASS"))
	}
	drive, err := r.Machine().Load(kind, medium.Name)
	if err == nil {
		r.attention(drive, string(medium.Name)+" MOUNTED")
		r.reply("%s IS ON %s", medium.Name, drive)
	}
	return err
}

func (r *request) unload() error {
	drives := r.Machine().Drives()
	i := slices.IndexFunc(drives, func(d machine.DriveStatus) bool { return d.Medium == r.volume() })
	if i < 0 {
		i = slices.IndexFunc(drives, func(d machine.DriveStatus) bool { return d.Name == r.Text("VOLUME") })
	}
	if i < 0 {
		return fmt.Errorf("%s is on no drive", r.volume())
	} else if drives[i].Medium == "" {
		return fmt.Errorf("%s is empty", drives[i].Name)
	}
	err := r.Machine().Unload(drives[i].Medium)
	if err == nil {
		r.attention(drives[i].Name, string(drives[i].Medium)+" UNLOADED")
		r.reply("%s UNLOADED", drives[i].Medium)
	}
	return err
}

// grantRequest answers the requests for a volume, and names the jobs that made them.
func (s *System) grantRequest(volume disk.Name) (askers string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var names []string
	for _, q := range slices.Clone(s.operator.open) {
		if q.volume == volume {
			s.answer(q, "YES", " (MOUNT)")
			names = append(names, q.asker)
		}
	}
	return strings.Join(names, ", ")
}
