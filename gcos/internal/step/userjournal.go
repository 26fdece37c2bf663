package step

import (
	"dps7/gcos/internal/share"
	"dps7/jas"
	"dps7/machine/rc"
)

// OpenUserJournal connects a TDS to the JAS that is to have its user journal.
func (s *Step) OpenUserJournal(name jas.Name) error {
	if err := s.admit("THE USER JOURNAL OF "+s.session.tds, s.JAS.Journal(name)); err != nil {
		return err
	}
	// Only a file with After protection brings this claim with it. To wait for it now, with
	// the others held, could be to wait for ever.
	grant, user, err := s.Shares.Try(s.Job.String(), []share.Claim{journalClaim(name, false)})
	if user.Text != "" {
		return rc.Busy.Errorf("%s is saving a disk of %s JAS: start the TDS again afterwards", user.Holder, name)
	} else if err != nil {
		return err
	}
	s.AtEnd(grant.Release)
	return s.session.OpenUserJournal(s.JAS.Journal(name))
}
