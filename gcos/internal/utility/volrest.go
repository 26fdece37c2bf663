package utility

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/savefile"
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
	in, name := verbatim(s, file(a, "INFILE")), volumeOf(a, "VOLUME")
	if p, err := s.Find(in); err == nil && slices.Contains(p.Media, name) {
		return rc.Conflict.Errorf("%s is on %s, which restoring would erase", in.Name, name)
	}
	r, err := savefile.Open(s, in)
	if err != nil {
		return err
	}
	saved := r.Header.Volume
	if r.Header.Table != nil {
		return rc.FuncNav.Errorf("%s is a save of %s: FILREST restores it", in.Name, r.Header.Table.Entry.Name)
	} else if saved == nil {
		return rc.FuncNav.Errorf("%s is a save of the file %s: FILREST restores it", in.Name, r.Header.File.Name)
	}
	g, bad, err := targetGeometry(s, a, *saved)
	if err == nil {
		err = rehearse(s, r, name, g, bad)
	}
	if err == nil {
		r, err = savefile.Open(s, in)
	}
	if err == nil {
		err = checkStill(s, name)
	}
	if err == nil {
		err = s.Machine.PrepareDisk(name, name, g, bad)
	}
	if err != nil {
		return err
	}
	d, err := s.MountDisk(name, "")
	if err != nil {
		return err
	}
	v := volumeRestore{Step: s, reader: r, disk: d.Volume}
	if err := v.run(); err != nil {
		return fmt.Errorf("%w; %s has been erased, and is only partly restored", err, name)
	}
	s.Announce(message.Text("%s OF %s RESTORED TO %s", message.Count(len(d.Files()), "FILE"), saved.Name, name))
	reportSections(s, d)
	checkJournals(s, name)
	return nil
}

// checkJournals warns if a restored disk has files of a JAS that are older than its others.
func checkJournals(s *step.Step, volume disk.Name) {
	owners := s.JournalsOn(volume)
	for _, owner := range owners {
		release, fault := s.JAS.Journal(owner).Hold()
		if release(); fault != nil {
			s.Warn("%v", fault)
			return
		}
	}
	if len(owners) == 0 || !s.JAS.HoldsJournal(volume) {
		return
	}
	_, problems := s.JAS.Verify()
	for _, err := range problems {
		if e, ok := errors.AsType[*disk.BlockError](err); ok && e.Volume == volume {
			s.Warn("%v: SAVE EVERY JOURNALIZED FILE", err)
			return
		}
	}
}

// targetGeometry is that of the disk that is there, or else the one asked for or saved.
func targetGeometry(s *step.Step, a jcl.Args, saved savefile.VolumeLabel) (g disk.Geometry, bad []disk.Track, err error) {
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
	g = disk.Geometry{Class: class, Org: saved.Org}
	if class.Name != saved.Class {
		g.Org = class.Orgs[0]
	}
	s.Report("%s IS NOT ON THE SHELF: A BLANK MEDIUM IS USED", name)
	return g, nil, nil
}

// rehearse reads the rest of the save, and allocates its files on a disk in
// memory, so that all that could refuse it is met before anything is erased.
func rehearse(s *step.Step, r *savefile.Reader, name disk.Name, g disk.Geometry, bad []disk.Track) error {
	image, err := machine.NewMemory(1).Create("rehearsal")
	if err != nil {
		return err
	}
	v := volumeRestore{Step: s, reader: r, rehearsal: true}
	if v.disk, err = disk.Prepare(image, disk.Label{Name: name, Geometry: g, ID: 1}, bad); err != nil {
		return err
	}
	return v.run()
}

// A volumeRestore fills one file after another. Each is unstable until it is whole.
type volumeRestore struct {
	*step.Step
	reader *savefile.Reader
	disk   *disk.Volume
	// A rehearsal checks each block, and writes none.
	rehearsal bool

	file  *disk.File
	label []byte
	block []byte
}

func (v *volumeRestore) run() error {
	if err := v.reader.Each(v.Step, v.item); err != nil {
		return err
	}
	return v.finishFile()
}

func (v *volumeRestore) item(kind byte, body []byte) error {
	number, n := binary.Uvarint(body)
	switch {
	case kind == savefile.ItemFile:
		return v.startFile(body)
	case kind != savefile.ItemBlock || v.file == nil || n <= 0 || number >= uint64(v.file.Blocks()) || len(body)-n != len(v.block)-disk.SealSize:
		return v.reader.Damaged(fmt.Sprint("it has an unusable item of kind ", kind))
	case v.rehearsal:
		return nil
	}
	copy(v.block, body[n:])
	v.CountIO(v.disk.Label().Name, 1)
	return v.file.WriteBlocks(int64(number), v.block)
}

func (v *volumeRestore) startFile(body []byte) (err error) {
	if err := v.finishFile(); err != nil {
		return err
	}
	var f savedFile
	if err := json.Unmarshal(body, &f); err != nil || f.Blocks < 1 || catalog.CheckStored(f.Name) != nil {
		return v.reader.Damaged("a file's description cannot be read")
	}
	var filling []byte
	v.label = f.Label
	if section, _, _ := chain.Unwrap(f.Name, f.Label); section.Later() {
		section.Stamp = 0
		filling = chain.Wrap(section, nil)
	} else if ufas.IsLabel(f.Label) {
		label, err := ufas.DecodeLabel(f.Name, f.Label)
		if err != nil {
			return err
		}
		if v.reader.Header.Volume.JAS != v.JAS.ID() {
			unfilled := label.State.Lineage.Unfilled
			label.State.Lineage = v.JAS.Unjournaled(f.Name)
			label.State.Lineage.Unfilled = unfilled
		}
		v.label = label.Encode()
		label.State = jas.Label{Token: v.Machine.Random() | 1}
		filling = label.Encode()
	}
	if v.file, err = v.disk.Allocate(f.Name, f.BlockSize, f.Blocks, filling); err != nil {
		return err
	}
	v.block = make([]byte, f.BlockSize)
	if v.rehearsal {
		return nil
	}
	return v.Print("%s", f.Name)
}

func (v *volumeRestore) finishFile() error {
	if v.file == nil {
		return nil
	}
	if err := v.disk.Sync(); err != nil {
		return err
	}
	if err := v.file.SetLabel(v.label); err != nil || !v.rehearsal {
		return err
	}
	return v.CheckActiveFor(v.disk.Label().Name, v.file)
}
