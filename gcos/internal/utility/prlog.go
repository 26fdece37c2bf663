package utility

import (
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jcl"
)

var prlog = Utility{
	Verb: jcl.Verb{
		Name: "PRLOG", Help: "Prints SYS.ERLOG, the latest 500 incidents of the devices, the journals and the system.",
		Params:  []jcl.Param{{Name: "RESET", Type: jcl.Flag(), Reconstructed: true, Help: "Erase the entries that were printed."}},
		Example: "PRLOG;",
	},
	Module: "H_PRLOG",
	Run: func(s *step.Step, a jcl.Args) error {
		entries, err := s.Errors.Entries()
		l := &listing{s: s, err: err}
		for _, e := range entries {
			l.line("%d %v CODE=%s %s", e.Number, e.Time, e.Code, e.Text)
		}
		l.line("%s IN SYS.ERLOG", message.Count(len(entries), "ENTRY"))
		if l.err != nil || !a.Flag("RESET") {
			return l.err
		}
		if _, err := s.Job.SyncSysout(); err != nil {
			return err
		}
		return s.Errors.Erase(entries)
	},
}
