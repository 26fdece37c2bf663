package utility

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/sysdisk"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

const blankSystemClass = "MS/M400"

// claimOutput waits for OUTVOL, which may be a remembered one that no statement names.
func (t *tailoring) claimOutput() error {
	switch name := t.values.Volume("OUTVOL"); {
	case name == "":
		return rc.ArgErr.Errorf("TAILOR needs OUTVOL, the name of the new system disk")
	case name == t.System.Name:
		return rc.Protect.Errorf("%s is the system volume: give another OUTVOL, or load from another disk first", name)
	case t.own.Layout != nil && name == t.own.Layout.OutputVolume:
		return rc.Protect.Errorf("%s has the running system's SYS.OUT", name)
	}
	done := func() {}
	claims := func() []share.Claim { return []share.Claim{{Volume: t.values.Volume("OUTVOL"), Still: true}} }
	grant, err := t.Shares.Acquire(t.Context(), t.Job.String(), claims, func(reason wait.Reason, over <-chan struct{}) {
		done()
		done = t.Job.Waiting(reason, over)
	})
	done()
	t.AtEnd(grant.Release)
	return err
}

func (t *tailoring) mountInput() (*machine.Disk, error) {
	name := cmp.Or(t.values.Volume("INVOL"), t.System.Name)
	if name == t.values.Volume("OUTVOL") {
		return nil, rc.ArgErr.Errorf("%s is both INVOL and OUTVOL", name)
	}
	d, err := t.MountDisk(name, t.values.Text("INDVC"))
	if err != nil {
		return nil, err
	}
	if err := sysdisk.CheckFinished(d); err != nil {
		return nil, fmt.Errorf("INVOL: %w", err)
	}
	return d, nil
}

func (t *tailoring) mountResident(l sysdisk.Layout) (*machine.Disk, error) {
	class := ""
	if l.OutputVolume == t.values.Volume("RSDVOL") {
		class = t.values.Text("RSDDVC")
	}
	d, err := t.MountDisk(l.OutputVolume, class)
	if err == nil {
		err = sysdisk.CheckResident(d)
	}
	return d, err
}

// An outputVolume is OUTVOL as it is before phase 1.
type outputVolume struct {
	name     disk.Name
	geometry disk.Geometry
	bad      []disk.Track
}

// inspectOutput finds all that can be found wrong before anything is erased.
func (t *tailoring) inspectOutput(l sysdisk.Layout) (out outputVolume, err error) {
	out.name = t.values.Volume("OUTVOL")
	if err := t.checkResident(l, out.name); err != nil {
		return out, err
	}
	if _, err := t.Machine.Find(out.name); errors.Is(err, machine.ErrNoMedium) {
		class, isDisk := disk.ClassNamed(cmp.Or(t.values.Text("OUTDVC"), blankSystemClass))
		if !isDisk {
			return out, rc.ArgErr.Errorf("OUTDVC=%s is no class of disk", t.values.Text("OUTDVC"))
		}
		t.Report("%s IS NOT ON THE SHELF: A BLANK %s IS USED", out.name, class.Name)
		out.geometry = disk.Geometry{Class: class, Org: class.Orgs[0]}
	} else if err := t.inspectOld(&out); err != nil {
		return out, err
	}
	asked := l.Library + l.Input + l.BackingStore
	if l.OutputVolume == "" {
		asked += l.Output
	}
	if g := out.geometry; asked >= g.Cylinders {
		return out, rc.SpaceNav.Errorf("HLMSZ, INSZ, OUTSZ and BKST1SZ ask %s for %d cylinders, and an %s has %d", out.name, asked, g.Name, g.Cylinders)
	}
	if g := out.geometry; l.OutputVolume == "" {
		err = checkOutputUnit(l, g)
	}
	return out, err
}

func checkOutputUnit(l sysdisk.Layout, g disk.Geometry) error {
	if bytes := g.BlocksIn(int64(l.Output*g.Tracks), g.Sector()) * int64(g.Sector()); bytes < l.OutputUnit {
		return rc.ArgErr.Errorf("a logical track of BLKSZ times LGTKSZ is %d bytes, and OUTSZ=%d is only %d", l.OutputUnit, l.Output, bytes)
	}
	return nil
}

// checkResident looks at RSDVOL if it is at hand. Otherwise the operator is asked for it at the end.
func (t *tailoring) checkResident(l sysdisk.Layout, out disk.Name) error {
	switch _, missing := t.Machine.Find(l.OutputVolume); {
	case t.values.Text("SYSOUT") != "RSD":
		return nil
	case l.OutputVolume == "" || l.OutputVolume == out:
		return rc.ArgErr.Errorf("SYSOUT=RSD needs RSDVOL, another disk than OUTVOL")
	case missing != nil:
		return nil
	}
	d, err := t.mountResident(l)
	if err != nil {
		return err
	}
	return checkOutputUnit(l, d.Label().Geometry)
}

func (t *tailoring) inspectOld(out *outputVolume) error {
	d, err := t.MountDisk(out.name, t.values.Text("OUTDVC"))
	defer t.ReleaseDisk(out.name)
	if err == nil {
		err = t.CheckNotOthers(d)
	}
	if err != nil {
		return err
	}
	out.geometry, out.bad = d.Label().Geometry, d.BadTracks()
	var own []string
	for _, f := range d.Files() {
		if err := t.checkDestructible(d.Name, f); err != nil {
			return err
		}
		if !catalog.Reserved(f.Name()) || ufas.IsLabel(f.Label()) {
			own = append(own, f.Name())
		}
	}
	if own != nil { // OUTVOL may be a remembered one, which has been put to use since
		return rc.Protect.Errorf("%s has %s, and TAILOR destroys all that is on OUTVOL: move what is wanted, and VOLPREP the disk", d.Name, abridged(own))
	}
	if sysdisk.IsSystemDisk(d.Volume) {
		t.Report("THE SYSTEM FILES THAT %s HAD ARE REPLACED", d.Name)
	}
	return nil
}

// checkDestructible refuses a file that something else still counts on.
func (t *tailoring) checkDestructible(volume disk.Name, f *disk.File) error {
	name := f.Name()
	e, _, err := t.Catalog.Lookup(name)
	if err != nil {
		return fmt.Errorf("%s has %s, which may be cataloged: %w", volume, name, err)
	}
	label, _ := ufas.DecodeLabel(name, f.Label()) // any other file has no expiry date
	owner, _ := catalog.Owner(name)
	var why string
	switch {
	case owner != "":
		why = fmt.Sprintf("belongs to %s JAS", owner)
	case strings.HasPrefix(name, jas.ExtensionPrefix):
		why = "is part of the Before Journal"
	case slices.Contains(e.Media, volume):
		why = "is cataloged"
	case chain.Of(f) != nil:
		why = "goes on to another disk"
	case label.Expires > jas.StampOf(t.Machine.Now()):
		why = "has not expired"
	default:
		return nil
	}
	return rc.Protect.Errorf("%s has %s, which %s, and TAILOR destroys all that is on OUTVOL: move that file, or VOLPREP the disk", volume, name, why)
}
