package utility

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

var volrest = Utility{
	Verb: jcl.Verb{
		Name: "VOLREST", Help: "Replaces all that is on a disk with the files of a VOLSAVE. It reads the whole save before it erases anything.",
		Params: []jcl.Param{
			fileParam("INFILE", "The save.", "IF"),
			{Name: "VOLUME", Aliases: []string{"OUTVOL"}, Type: volumeParams(), Positional: true, Required: true, Reconstructed: true, Help: "The disk. A blank one is used if the shelf has none of that name."},
			bypass,
		},
		Example: "VOLREST INFILE=(USR002.SAVE, DEVCLASS=MT/T9, MEDIA=TAP002), VOLUME=(DEVCLASS=MS/D500, MEDIA=USR002);",
	},
	Module: "H_VOLSAVEREST", Reads: []string{"INFILE"},
	Needs: needsVolume,
	Run:   runVolrest,
}

func runVolrest(s *step.Step, a jcl.Args) error {
	in, name := file(a, "INFILE"), volumeOf(a, "VOLUME")
	if p, err := s.Find(in); err == nil && p.Volume() == name {
		return rc.Conflict.Errorf("%s is on %s, which restoring would erase", in.Name, name)
	}
	r, err := openSave(s, in)
	if err != nil {
		return err
	}
	saved := r.header.Volume
	if saved == nil {
		return rc.FuncNav.Errorf("%s is a save of the file %s: FILREST restores it", in.Name, r.header.File.Name)
	}
	g, bad, err := targetGeometry(s, a, *saved)
	if err == nil {
		err = checkFit(s, r, g, len(bad))
	}
	if err == nil {
		r, err = openSave(s, in)
	}
	if err == nil {
		err = s.Machine.PrepareDisk(name, name, g, bad)
	}
	if err != nil {
		return err
	}
	v := volumeRestore{Step: s, reader: r, foreign: saved.JAS != s.JAS.ID()}
	if v.disk, err = s.MountDisk(name, ""); err != nil {
		return err
	}
	if err := r.each(s, v.item); err != nil {
		return err
	}
	s.Announce(message.Text("%d FILES OF %s RESTORED TO %s", len(v.disk.Files()), saved.Name, name))
	return v.finishFile()
}

// targetGeometry is that of the disk that is there, or else the one asked for or saved.
func targetGeometry(s *step.Step, a jcl.Args, saved volumeLabel) (g disk.Geometry, bad []disk.Track, err error) {
	name, asked := volumeOf(a, "VOLUME"), a.Group("VOLUME").Text("DEVCLASS")
	if _, err := s.Machine.Find(name); !errors.Is(err, machine.ErrNoMedium) {
		d, err := s.MountDisk(name, asked)
		defer s.ReleaseDisk(name)
		if err != nil {
			return g, nil, err
		}
		return d.Label().Geometry, d.BadTracks(), checkErasable(s, a, d)
	}
	class, ok := disk.ClassNamed(cmp.Or(asked, saved.Class))
	if !ok {
		return g, nil, rc.ArgErr.Errorf("%s is no class of disk", cmp.Or(asked, saved.Class))
	}
	if g = (disk.Geometry{Class: class, Org: saved.Org}); class.Name != saved.Class {
		g.Org = class.Orgs[0]
	}
	s.Report("%s IS NOT ON THE SHELF: A BLANK MEDIUM IS USED", name)
	return g, nil, nil
}

// checkFit reads the rest of the save, and sees that the disk can hold its files.
func checkFit(s *step.Step, r *saveReader, g disk.Geometry, bad int) error {
	tracks := float64(g.Cylinders*g.Tracks - bad)
	return r.each(s, func(kind byte, body []byte) error {
		if kind != itemFile {
			return nil
		}
		var f savedFile
		if json.Unmarshal(body, &f) != nil || f.BlockSize < 1 || f.Blocks < 1 {
			return r.damaged("a file's description cannot be read")
		}
		const sample = 1000
		perTrack := float64(g.BlocksIn(sample, f.BlockSize)) / sample
		if tracks -= float64(f.Blocks) / perTrack; tracks < 0 {
			return rc.SpaceNav.Errorf("a %s %s disk cannot hold %s, with its %d blocks of %d bytes, and the files before it", g.Name, g.Org, f.Name, f.Blocks, f.BlockSize)
		}
		return nil
	})
}

// A volumeRestore fills one file after another. Each is unstable until it is whole.
type volumeRestore struct {
	*step.Step
	reader  *saveReader
	disk    *machine.Disk
	foreign bool

	file  *disk.File
	label []byte
	block []byte
}

func (v *volumeRestore) item(kind byte, body []byte) error {
	number, n := binary.Uvarint(body)
	switch {
	case kind == itemFile:
		return v.startFile(body)
	case kind != itemBlock || v.file == nil || n <= 0 || len(body)-n != len(v.block)-disk.SealSize:
		return v.reader.damaged(fmt.Sprint("it has an unusable item of kind ", kind))
	}
	copy(v.block, body[n:])
	return v.file.WriteBlocks(int64(number), v.block)
}

func (v *volumeRestore) startFile(body []byte) (err error) {
	if err := v.finishFile(); err != nil {
		return err
	}
	var f savedFile
	if err := json.Unmarshal(body, &f); err != nil {
		return v.reader.damaged("a file's description cannot be read")
	}
	var filling []byte
	if v.label = f.Label; len(f.Label) > 0 {
		label, err := ufas.DecodeLabel(f.Name, f.Label)
		if err != nil {
			return err
		}
		if v.foreign {
			label.State.Lineage = v.JAS.Unjournaled()
		}
		v.label = label.Encode()
		label.State = jas.Label{Token: v.Machine.Random() | 1}
		filling = label.Encode()
	}
	if v.file, err = v.disk.Allocate(f.Name, f.BlockSize, f.Blocks, filling); err != nil {
		return err
	}
	v.block = make([]byte, f.BlockSize)
	return v.Print("%s", f.Name)
}

func (v *volumeRestore) finishFile() error {
	if v.file == nil {
		return nil
	}
	if err := v.disk.Sync(); err != nil {
		return err
	}
	return v.file.SetLabel(v.label)
}
