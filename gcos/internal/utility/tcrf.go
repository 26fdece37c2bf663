package utility

import (
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tcrf"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

func tcrfUtilities() []Utility { return []Utility{backUp, attach, catmove, buildSpare} }

var backUp = Utility{
	Verb: jcl.Verb{
		Name: "TCRF", Reconstructed: true, Params: tcrf.Params(), Example: "TCRF MS/FSA, SYS001, ALL;",
		Help: "The Transactional Context Recovery Facility, which is the step of the job TCRFAB. It recovers the files of a system that is down, " +
			"and has this one journalize in that system's SYS JAS. It asks for what it is not given. As a command it takes the automatic operator's answers.",
	},
	Module: "H_DUALAB", Admin: true, Check: tcrf.Check, Run: tcrf.Run,
	Refused: func(err error) error { return fmt.Errorf("%s\n%w", message.BackupForbidden.With().Text, err) },
}

// movesSysDirectory reports whether a CATMODIF is that of TCRF's normal return.
func movesSysDirectory(a jcl.Args) bool {
	return a.Text("EFN") == jas.Sys.Directory() && a.Has("MEDIA")
}

func moveSysDirectory(s *step.Step, a jcl.Args) error {
	if err := s.Rights().May(rights.Administrator, "CATMODIF "+jas.Sys.Directory()); err != nil {
		return err
	}
	if len(a.Texts("MEDIA")) > 1 || a.Has("JOURNAL") || a.Has("HISTORY") || a.Has("SHARE") || a.Has("DUALSHR") || ofGroup(a) {
		return rc.ArgErr.Errorf("%s is on one volume, and has no other option to change", jas.Sys.Directory())
	}
	volume, class := disk.Name(a.Texts("MEDIA")[0]), a.Text("DEVCLASS")
	if system := disk.Name(a.Text("SYSTEM")); system != "" && system != s.System.Name {
		return setOtherDirectory(s, system, volume, class)
	}
	return tcrf.MoveDirectory(s, volume, class)
}
