package utility

import (
	"cmp"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var filcheck = Utility{
	Verb: jcl.Verb{
		Name: "FILCHECK", Help: "Reads all of a file, once nobody is updating it, and checks its blocks, indexes and counts. It repairs nothing. A note gives SEV1, and a fault SEV3.",
		Params:  []jcl.Param{fileParam("INFILE", "The file, on disk or tape.", "FILE", "IF")},
		Example: "FILCHECK INFILE=BANK.ACCOUNTS;",
	},
	Module: "H_FILCHECK",
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) {
		f := file(a, "INFILE")
		f.Share = catalog.Normal // which keeps writers out, whatever the catalog allows
		return []step.File{f}, nil
	},
	Check: func(a jcl.Args) error {
		if f := file(a, "INFILE"); f.Member != "" {
			return a.Errorf("INFILE", "a library is checked whole: leave out SUBFILE")
		}
		return nil
	},
	Run: runFilcheck,
}

func runFilcheck(s *step.Step, a jcl.Args) error {
	p, err := s.Find(verbatim(s, file(a, "INFILE")))
	if err != nil {
		return err
	}
	c := &checker{listing: listing{s: s}}
	var found Finding
	if p.Tape() {
		found = readThrough(s, p.File)
	} else {
		d, err := s.MountAll(p)
		if err == nil {
			err = s.Protect(p, false)
		}
		if err != nil {
			return err
		}
		f, err := d.Open(p.Label)
		if err != nil && p.Found {
			return step.NotOnVolume(p.Name, d)
		} else if err != nil {
			return err
		}
		if section := chain.Of(f); section.Later() {
			return chain.NotFirst(p.Name, section)
		} else if !ufas.IsLabel(f.Label()) {
			return rc.FuncNav.Errorf("%s is a system file, and FILCHECK takes UFAS and tape files: run VOLCHECK %s", p.Name, d.Name)
		}
		found = c.diskFile(d.Name, f)
	}
	if err := s.Poll(); err != nil {
		return err
	}
	if c.report(p.Name, found); found.Fault == nil {
		s.Report("%s CHECKED: %s, NO FAULT", p.Name, message.Count(found.Records, "RECORD"))
	}
	return cmp.Or(found.Fault, c.err)
}

// readThrough checks a tape file across all its reels.
func readThrough(s *step.Step, f step.File) (found Finding) {
	in, err := s.Input(f)
	if err == nil {
		found.Records, err = s.Each(in, func(int64, []byte, []byte) error { return nil })
	}
	found.Fault = err
	return found
}
