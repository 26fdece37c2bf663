package utility

import (
	"dps7/disk"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
	"dps7/tape"
)

var volwork = Utility{
	Verb: jcl.Verb{
		Name: "VOLWORK", Help: "Erases a labelled tape or cartridge and makes it a work tape, which an output takes for MEDIA=WORK or when its reels run out.",
		Params: []jcl.Param{
			{Name: "OLD", Type: volumeParams(), Positional: true, Required: true, Reconstructed: true, Help: "The tape. It is a reel unless DEVCLASS says CT."},
			bypass,
		},
		Example: "VOLWORK OLD=(DEVCLASS=MT/T9, MEDIA=TAP004);",
	},
	Module: "H_VOLREPAIR", Needs: needsOldTape, Check: checkOldTape,
	Run: func(s *step.Step, a jcl.Args) error { return scratchTape(s, a, true) },
}

var volscrat = Utility{
	Verb: jcl.Verb{
		Name: "VOLSCRAT", Help: "Erases the files of a labelled tape or cartridge, which keeps its name and is no work tape.",
		Params: []jcl.Param{
			{Name: "OLD", Type: volumeParams(), Positional: true, Required: true, Reconstructed: true, Help: "The tape."},
			bypass,
		},
		Example: "VOLSCRAT OLD=(DEVCLASS=MT/T9, MEDIA=TAP004);",
	},
	Module: "H_VOLREPAIR", Needs: needsOldTape, Check: checkOldTape,
	Run: func(s *step.Step, a jcl.Args) error { return scratchTape(s, a, false) },
}

func needsOldTape(a jcl.Args) ([]step.File, []share.Claim) {
	return nil, []share.Claim{{Volume: volumeOf(a, "OLD")}}
}

func checkOldTape(a jcl.Args) error {
	if _, isDisk := disk.ClassNamed(a.Group("OLD").Text("DEVCLASS")); isDisk {
		return a.Errorf("OLD", "this is for tapes and cartridges: VOLPREP erases a disk")
	}
	if volumeOf(a, "OLD") == step.Work {
		return a.Errorf("OLD", "WORK stands for any work tape: give the tape's own name")
	}
	return nil
}

func scratchTape(s *step.Step, a jcl.Args, work bool) error {
	p := preparation{Step: s, args: a, old: volumeOf(a, "OLD"), class: a.Group("OLD").Text("DEVCLASS")}
	if err := p.inspectTape(); err != nil {
		return err
	}
	if p.was.Labels == tape.Unlabelled {
		return rc.MdNav.Errorf("%s has no labels: VOLPREP it first", p.old)
	}
	label := tape.Volume{Labels: p.was.Labels, Serial: string(p.old), Owner: p.was.Owner}
	if work {
		if name, _ := s.SecondaryOn(p.old); name != "" {
			return rc.Protect.Errorf("%s is a secondary medium of %s JAS, and cannot be a work tape until MODIFY_MEDIA removes it", p.old, name)
		}
		label.Owner = step.WorkOwner(step.KindOf(p.class))
	} else if label.Owner == step.WorkOwner(machine.TapeDrive) || label.Owner == step.WorkOwner(machine.CartridgeDrive) {
		label.Owner = ""
	}
	if err := s.Machine.LabelTape(p.old, p.old, label); err != nil {
		return err
	}
	if work {
		s.Report("%s IS A WORK TAPE FOR THE %s DRIVES", p.old, step.KindOf(p.class))
	} else {
		s.Report("%s IS EMPTY, AND NO WORK TAPE", p.old)
	}
	return nil
}
