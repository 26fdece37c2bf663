package utility

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/savefile"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

type savedFile struct {
	Name      string `json:"name"`
	BlockSize int    `json:"block_size"`
	Blocks    int64  `json:"blocks"`
	Label     []byte `json:"label,omitempty"`
}

func needsVolume(a jcl.Args) ([]step.File, []share.Claim) {
	return nil, []share.Claim{{Volume: volumeOf(a, "VOLUME"), Still: true}}
}

var volsave = Utility{
	Verb: jcl.Verb{
		Name: "VOLSAVE", Help: "Saves every file of a disk. It records no save date.",
		Params: []jcl.Param{
			{Name: "VOLUME", Aliases: []string{"INVOL"}, Type: volumeParams(), Positional: true, Required: true, Help: "The disk."},
			fileParam("OUTFILE", "The save.", "OF"),
		},
		Example: "VOLSAVE VOLUME=(DEVCLASS=MS/D500, MEDIA=USR002), OUTFILE=(USR002.SAVE, DEVCLASS=MT/T9, MEDIA=TAP002);",
	},
	Module: "H_VOLSAVEREST", Needs: needsVolume, Writes: []string{"OUTFILE"},
	Run: runVolsave,
}

func runVolsave(s *step.Step, a jcl.Args) error {
	name, out := volumeOf(a, "VOLUME"), outFile(a, "OUTFILE")
	if name == s.System.Name {
		return rc.Busy.Errorf("%s is in use by the system, and changes while it is read: copy the site's folder while no dps7 is running", name)
	}
	d, err := s.MountDisk(name, a.Group("VOLUME").Text("DEVCLASS"))
	if err != nil {
		return err
	}
	if p, err := s.Locate(s.Job, out); err == nil && (slices.Contains(p.Disks(), name) || p.Volume() == "" && name == s.Resident) {
		return rc.Conflict.Errorf("the save of %s cannot go on that volume", name)
	}
	if err := checkStill(s, name); err != nil {
		return err
	}
	g := d.Label().Geometry
	files := slices.DeleteFunc(d.Files(), func(f *disk.File) bool { return s.JAS.KeepsBeforeImages(name, f.Name()) })
	w, err := createSave(s, out, savefile.Header{Volume: &savefile.VolumeLabel{Name: name, Class: g.Name, Org: g.Org, JAS: s.JAS.ID()}})
	if err != nil {
		return err
	}
	for _, f := range files {
		if err := saveBlocks(s, w, d, f); err != nil {
			return err
		}
	}
	s.Announce(message.Text("%s OF %s SAVED IN %s", message.Count(len(files), "FILE"), name, out.Name))
	return w.Close()
}

// checkStill refuses a disk whose JAS is busy with what no claim keeps out: a
// transfer, a rollforward or a repair.
func checkStill(s *step.Step, volume disk.Name) error {
	for _, name := range s.JournalsOn(volume) {
		if err := whileIdle(s, name.Directory(), func() error { return nil }); err != nil {
			return fmt.Errorf("%s must not change while it is copied: %w", volume, err)
		}
	}
	return nil
}

// saveBlocks saves the CIs that a stable UFAS file uses, all of which must be
// sound. Of any other file, it saves the blocks that are.
func saveBlocks(s *step.Step, w *savefile.Writer, d *machine.Disk, f *disk.File) error {
	e, err := inspectEntry(s, d.Name, f, "SAVED")
	if err != nil {
		return err
	}
	saved, used, strict := savedFile{f.Name(), f.BlockSize(), f.Blocks(), e.label}, e.used, e.allSound
	if err := w.Item(savefile.ItemFile, disk.Put("", saved).Value); err != nil {
		return err
	}
	block := make([]byte, f.BlockSize())
	var number [binary.MaxVarintLen64]byte
	for n := range used {
		s.CountIO(d.Name, 1)
		err := f.ReadBlocks(n, block)
		if err == nil {
			err = w.Item(savefile.ItemBlock, binary.AppendUvarint(number[:0], uint64(n)), block[:len(block)-disk.SealSize])
		} else if !strict && errors.Is(err, disk.ErrDamaged) {
			err = nil
		}
		if err = cmp.Or(err, s.Poll()); err != nil {
			return err
		}
		s.Job.Progress(n, used)
	}
	return s.Print("%s: %s OF %d BYTES", f.Name(), message.Count(used, "BLOCK"), f.BlockSize())
}
