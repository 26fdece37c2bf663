package gcos

import (
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine"
)

// A volume goes on whichever drive is free, so on a coupled site it is the volume, and
// not a drive, that a member has a path to. RDV and MDHW take either.

// namedDevice finds the drive and the volume that DEVICE stands for. One of them may be empty.
func (r *request) namedDevice() (drive machine.DriveStatus, volume disk.Name, isDrive bool, err error) {
	name, drives := r.Text("DEVICE"), r.Machine().Drives()
	if i := slices.IndexFunc(drives, func(d machine.DriveStatus) bool { return d.Name == name }); i >= 0 {
		return drives[i], drives[i].Medium, true, nil
	}
	if own, _ := r.Machine().Members(); own == "" {
		return drive, "", false, fmt.Errorf("there is no drive %s", name)
	}
	if _, err := r.Machine().Find(disk.Name(name)); err != nil {
		return drive, "", false, fmt.Errorf("there is no drive %s, and %w", name, err)
	}
	if i := slices.IndexFunc(drives, func(d machine.DriveStatus) bool { return d.Medium == disk.Name(name) }); i >= 0 {
		drive = drives[i]
	}
	return drive, disk.Name(name), false, nil
}

func (r *request) releaseDevice() error {
	drive, volume, isDrive, err := r.namedDevice()
	if err != nil {
		return err
	}
	_, other := r.Machine().Members()
	if isDrive || drive.Offline {
		if err := r.setOnline(drive.Name, true); err != nil {
			return err
		}
	}
	for _, option := range []string{"SHARED", "FORCE"} {
		switch {
		case !r.Flag(option):
		case other == "":
			r.reply("WARNING: %s HAS NO EFFECT: NO OTHER SYSTEM HAS A PATH TO THE DRIVES", option)
		case volume == "":
			r.reply("WARNING: %s HAS NO EFFECT: %s IS EMPTY. RDV ALSO TAKES THE NAME OF A VOLUME", option, drive.Name)
		}
	}
	if other == "" || volume == "" || isDrive && !r.Flag("SHARED") && !r.Flag("FORCE") {
		return nil
	}
	return r.connectVolume(volume, r.Flag("FORCE"))
}

// connectVolume cannot take a volume from a member that is up, which may be writing it.
// One that is down holds nothing.
func (r *request) connectVolume(volume disk.Name, force bool) error {
	if err := r.Machine().SetReachable(volume, true); err != nil {
		return err
	}
	own, other := r.Machine().Members()
	r.reply("%s HAS A PATH TO %s", own, volume)
	release, err := r.Machine().Reserve(volume)
	switch {
	case err == nil:
		release()
	case !errors.Is(err, machine.ErrReserved):
		return err
	case force:
		return fmt.Errorf("%w, which is up: FORCE cannot take it. End what uses it there, or crash %s with TKMB STRONG", err, other)
	default:
		r.reply("%s IS RESERVED BY %s", volume, other)
	}
	return nil
}

func (r *request) modifyHardware() error {
	drive, volume, isDrive, err := r.namedDevice()
	in, name := r.Text("STATE") == "IN", r.Text("DEVICE")
	switch {
	case err != nil:
		return err
	case !in && drive.InUse && !r.Flag("FORCE"):
		return fmt.Errorf("%s is in use; MDHW %[1]s OUT FORCE takes it out all the same", name)
	case isDrive, in && drive.Offline, !in && drive.InUse:
		err = r.setOnline(drive.Name, in)
	}
	switch {
	case isDrive || err != nil:
		return err
	case in:
		return r.connectVolume(volume, false)
	}
	return r.disconnectVolume(volume)
}

func (r *request) disconnectVolume(volume disk.Name) error {
	if err := r.Machine().SetReachable(volume, false); err != nil {
		return err
	}
	own, _ := r.Machine().Members()
	r.reply("%s HAS NO PATH TO %s, UNTIL RDV %[2]s SHARED OR THE NEXT RESTART", own, volume)
	if release, err := r.Machine().Reserve(volume); err == nil {
		release()
		r.reply("%s STAYS RESERVED FOR %s UNTIL ITS USERS HAVE LET GO OF IT", volume, own)
	}
	return nil
}

func (r *request) setOnline(drive string, online bool) error {
	if err := r.Machine().SetOnline(drive, online); err != nil {
		return err
	}
	r.shares.Wake()
	state := "OFFLINE"
	if online {
		state = "ONLINE"
	}
	r.attention(drive, state)
	r.reply("%s IS %s", drive, state)
	return nil
}
