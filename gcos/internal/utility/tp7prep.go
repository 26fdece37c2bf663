package utility

import (
	"dps7/disk"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var tdsParam = jcl.Param{Name: "TDS", Type: jcl.Word("name4", tds.CheckName), Positional: true, Required: true, Help: "The name of the TDS."}

var tp7prep = Utility{
	Verb: jcl.Verb{
		Name: "TP7PREP", Reconstructed: true,
		Help: "Allocates and catalogs those of a TDS's own files that do not exist: name.SWAP, name.RECOV and the library name.LMLIB. The TDS connects to the JAS of their catalog.",
		Params: []jcl.Param{
			tdsParam,
			{Name: "MEDIA", Type: step.VolumeType, Help: "Their disk. The default is USR001, or that of a lost file."},
		},
		Example: "TP7PREP BANK, MEDIA=USR002;",
	},
	Module: "H_TP7PREP",
	Needs: func(a jcl.Args) (files []step.File, _ []share.Claim) {
		for _, f := range preparedFiles(a) {
			files = append(files, f.File)
		}
		return files, nil
	},
	Run: func(s *step.Step, a jcl.Args) error {
		for _, f := range preparedFiles(a) {
			if err := f.prepare(s); err != nil {
				return err
			}
		}
		return nil
	},
}

type preparedFile struct {
	step.File
	attributes ufas.Attributes
}

func preparedFiles(a jcl.Args) []preparedFile {
	name := tds.Name(a.Text("TDS"))
	file := func(efn string, attributes ufas.Attributes) preparedFile {
		f := step.File{IFN: "TDS", Name: efn, Status: step.Cataloged, Exclusive: true}
		if a.Has("MEDIA") {
			f.Media = []disk.Name{disk.Name(a.Text("MEDIA"))}
		}
		return preparedFile{f, attributes}
	}
	return []preparedFile{
		file(name.Swap(), tds.SwapAttributes()), file(name.Recov(), tds.RecovAttributes()),
		file(name.Library(), step.LibraryAttributes(step.LoadModules)),
	}
}

func (f preparedFile) prepare(s *step.Step) error {
	if p, found := f.existing(s); found {
		_, label, err := labelOf(s, p)
		if err == nil && !tds.Suits(label.Attributes, f.attributes) {
			return rc.DupName.Errorf("%s exists, and was not made by TP7PREP: give the TDS another name", p.Name)
		} else if err == nil {
			s.Report("%s IS ON %s ALREADY, AND IS KEPT", p.Name, p.Volume())
		}
		return err
	}
	p, _, err := s.Exists(f.File)
	if err == nil {
		p, err = s.Allocate(p, f.attributes, step.Size{})
	}
	if err == nil {
		s.Report("%s ALLOCATED ON %s", p.Name, p.Volume())
	}
	return err
}

// existing finds the file where the catalog has it, and asks for no disk that is lost.
func (f preparedFile) existing(s *step.Step) (step.Place, bool) {
	f.Media = nil
	p, err := s.Find(f.File)
	if err != nil {
		return p, false
	}
	d, err := s.Machine.MountDisk(p.Volume())
	if err != nil {
		return p, false
	}
	defer d.Release()
	_, err = d.Open(p.Label)
	return p, err == nil
}
