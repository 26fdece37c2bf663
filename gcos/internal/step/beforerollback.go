package step

import (
	"errors"

	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine/rc"
)

// RollbackFailure says why a file could not be rolled back, after so many CIs had been.
func RollbackFailure(file string, cis int, err error) (lines []message.Line) {
	code, lost := rc.Of(err), errors.Is(err, jas.ErrBeforeJournalLost)
	if lost && cis == 0 {
		return []message.Line{message.NoRollbackAtAll.With(code), message.Text("     RC = %s: %s: %v", code, file, err)}
	}
	if lost || errors.Is(err, jas.ErrBeforeImages) {
		lines = append(lines, message.RollbackFault.With(code))
	}
	switch {
	case cis > 0:
		lines = append(lines, message.PartlyRolledBack.With(file, code, cis))
	case code == rc.IOFail:
		lines = append(lines, message.RollbackIOError.With(file, code))
	default:
		lines = append(lines, message.NotRolledBack.With(file))
	}
	return append(lines, message.Text("     RC = %s: %v", code, err))
}

// Rollback is H_INVFRU: it undoes the updates to protected files since the last
// checkpoint, and the program goes on.
func (s *Step) Rollback() error {
	for _, d := range s.open {
		if d.Use != nil && d.Use.Protection() == jas.After {
			return rc.FuncNav.Errorf("%s has JOURNAL=AFTER, and a program can invalidate its updates only with BEFORE or BOTH", d.Name)
		}
	}
	s.Job.Report(message.UserRollback.With())
	return s.rollBack(false)
}
