package utility

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

var voldupli = Utility{
	Verb: jcl.Verb{
		Name: "VOLDUPLI", Help: "Copies a disk to a disk, or a tape to a tape. The copy keeps its own volume name, and replaces what was there only once it is whole. It changes no catalog and records no save date.",
		Params: []jcl.Param{
			{Name: "INVOL", Type: volumeParams(), Positional: true, Required: true, Reconstructed: true, Help: "The volume."},
			{Name: "OUTVOL", Type: volumeParams(), Positional: true, Required: true, Reconstructed: true, Help: "The copy, which may be of another class. A blank medium is used if the shelf has none of that name."},
			bypass,
		},
		Example: "VOLDUPLI INVOL=USR002, OUTVOL=(DEVCLASS=MS/B10, MEDIA=COPY02);",
	},
	Module: "H_VOLDUPLI",
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) {
		return nil, []share.Claim{{Volume: volumeOf(a, "INVOL"), Still: true}, {Volume: volumeOf(a, "OUTVOL"), Still: true}}
	},
	Check: func(a jcl.Args) error {
		if name := volumeOf(a, "INVOL"); name == volumeOf(a, "OUTVOL") {
			return a.Errorf("OUTVOL", "%s cannot be copied onto itself", name)
		}
		return nil
	},
	Run: runVoldupli,
}

// A duplication is one run of VOLDUPLI.
type duplication struct {
	*step.Step
	args     jcl.Args
	from, to namedVolume
	// has reports whether the copy has a file.
	has func(name string) bool
}

type namedVolume struct {
	name    disk.Name
	class   string // as given
	onShelf bool
	disk    bool
}

func findVolume(s *step.Step, a jcl.Args, param string, likelyDisk bool) (namedVolume, error) {
	v := namedVolume{name: volumeOf(a, param), class: a.Group(param).Text("DEVCLASS"), disk: likelyDisk}
	medium, err := s.Machine.Find(v.name)
	switch {
	case err == nil:
		v.onShelf, v.disk = true, medium.Disk
	case !errors.Is(err, machine.ErrNoMedium):
		return v, err
	case v.class != "":
		v.disk = step.KindOf(v.class) == machine.DiskDrive
	}
	if v.class != "" && v.disk != (step.KindOf(v.class) == machine.DiskDrive) {
		return v, rc.ArgErr.Errorf("volume %s is not of class %s: its image is %s", v.name, v.class, medium.Path)
	}
	return v, nil
}

func runVoldupli(s *step.Step, a jcl.Args) (err error) {
	d := duplication{Step: s, args: a}
	if d.from, err = findVolume(s, a, "INVOL", true); err != nil {
		return err
	}
	if d.to, err = findVolume(s, a, "OUTVOL", d.from.disk); err != nil {
		return err
	}
	switch {
	case d.from.disk != d.to.disk && !d.from.onShelf:
		_, err = s.Machine.Find(d.from.name)
		return err
	case d.from.disk != d.to.disk:
		return rc.FuncNav.Errorf("of %s and %s one is a disk and one a tape: VOLSAVE and VOLREST go between those", d.from.name, d.to.name)
	case !d.to.onShelf:
		s.Announce(message.Text("%s WAS NOT ON THE SHELF: A BLANK MEDIUM IS USED", d.to.name))
	}
	if d.from.disk {
		err = d.copyDisk()
	} else {
		err = d.copyTape()
	}
	if err != nil {
		return err
	}
	d.checkCatalog()
	return nil
}

func (d *duplication) copyDisk() error {
	if d.from.name == d.System.Name {
		return rc.Busy.Errorf("%s is in use by the system, and changes while it is read: copy the site's folder while no dps7 is running", d.from.name)
	}
	source, err := d.MountDisk(d.from.name, d.from.class)
	if err != nil {
		return err
	}
	g, bad, err := d.targetDisk(source.Label().Geometry)
	if err != nil {
		return err
	}
	if err := cmp.Or(checkStill(d.Step, d.from.name), checkStill(d.Step, d.to.name)); err != nil {
		return err
	}
	// Nothing would ever delete the copy of a file that ends with its step or job.
	files := slices.DeleteFunc(source.Files(), func(f *disk.File) bool {
		return d.JAS.KeepsBeforeImages(source.Name, f.Name()) || strings.HasPrefix(f.Name(), fmt.Sprintf("TEMP.%s.", d.JobName(d.Job)))
	})
	if err := d.Machine.ReplaceDisk(d.to.name, g, bad, func(v *disk.Volume) error { return d.copyFiles(files, v) }); err != nil {
		return err
	}
	d.Announce(message.Text("%s OF %s COPIED TO %s, %s %s", message.Count(len(files), "FILE"), d.from.name, d.to.name, g.Name, g.Org))
	d.has = func(name string) bool {
		return slices.ContainsFunc(files, func(f *disk.File) bool { return f.Name() == name })
	}
	checkJournals(d.Step, d.to.name)
	return nil
}

// targetDisk gives the format of the disk that is there, or else of a blank one.
func (d *duplication) targetDisk(source disk.Geometry) (g disk.Geometry, bad []disk.Track, err error) {
	if class, given := disk.ClassNamed(d.to.class); !d.to.onShelf && given && class.Name != source.Name {
		return disk.Geometry{Class: class, Org: class.Orgs[0]}, nil, nil
	} else if !d.to.onShelf {
		return source, nil, nil
	}
	old, err := d.MountDisk(d.to.name, d.to.class)
	defer d.ReleaseDisk(d.to.name)
	if err != nil {
		return g, nil, err
	}
	return old.Label().Geometry, old.BadTracks(), checkErasable(d.Step, d.args, old)
}

// copyFiles allocates all before it copies any, to find early that they do not fit.
func (d *duplication) copyFiles(files []*disk.File, v *disk.Volume) (err error) {
	copies := make([]*disk.File, len(files))
	for i, f := range files {
		if copies[i], err = v.Allocate(f.Name(), f.BlockSize(), f.Blocks(), f.Label()); err != nil {
			return err
		}
	}
	for i, f := range files {
		if err := d.copyFile(f, copies[i]); err != nil {
			return err
		}
	}
	return nil
}

func (d *duplication) copyFile(from, to *disk.File) error {
	e, err := inspectEntry(d.Step, d.from.name, from, "COPIED")
	if err != nil {
		return err
	}
	// Inspecting it may have recovered it, and so made it longer.
	if err := to.Grow(from.Blocks(), 0); err != nil {
		return err
	}
	if !slices.Equal(e.label, to.Label()) {
		if err := to.SetLabel(e.label); err != nil {
			return err
		}
	}
	return d.copyBlocks(from, to, e.used, e.allSound)
}

func (d *duplication) copyBlocks(from, to *disk.File, blocks int64, allSound bool) error {
	size := int64(from.BlockSize())
	buffer := make([]byte, max(size, 256<<10))
	batch := int64(len(buffer)) / size
	var copied int64
	for n, count := int64(0), batch; n < blocks; {
		count = min(count, blocks-n)
		err := from.ReadBlocks(n, buffer[:count*size])
		next := n + count
		if e, ok := errors.AsType[*disk.BlockError](err); ok && !allSound && errors.Is(err, disk.ErrDamaged) {
			count, next, err = e.Block-n, e.Block+1, nil
		}
		if err == nil {
			err = to.WriteBlocks(n, buffer[:count*size])
		}
		if err = cmp.Or(err, d.Poll()); err != nil {
			return err
		}
		d.CountIO(d.from.name, count)
		d.CountIO(d.to.name, count)
		// Reads grow only while they succeed, since blocks never written come in long runs.
		copied, n, count = copied+count, next, min(2*count+1, batch)
		d.Job.Progress(n, blocks)
	}
	return d.Print("%s: %s OF %d BYTES", from.Name(), message.Count(copied, "BLOCK"), size)
}

// checkCatalog warns of the names that the copy has left with no file.
func (d *duplication) checkCatalog() {
	entries, err := d.Catalog.List("")
	if err != nil {
		d.Warn("THE CATALOGS CANNOT BE COMPARED WITH %s: %v", d.to.name, err)
	}
	for _, e := range entries {
		if e.Type == catalog.File && startsOn(e, d.to.name) && !d.has(e.Name) {
			d.Warn("%s IS CATALOGED ON %s, WHICH NO LONGER HAS IT", e.Name, d.to.name)
		}
	}
}
