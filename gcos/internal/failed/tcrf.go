package failed

import (
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/spool"
	"dps7/jas"
)

// RecoverFile is Recover for one file.
func (n *Journal) RecoverFile(volume disk.Name, name string) ([]jas.Recovery, error) {
	defer n.borrowPartners()()
	return n.system.JAS.Recover(volume, name)
}

// jorMargin is that of a line with no time.
const jorMargin = "          "

// ForbidRepeat answers NO in advance to the RR01 of these steps, and says why in their JORs.
func (s *System) ForbidRepeat(units []jas.UnitID, why string) error {
	s.jobs.Lock()
	defer s.jobs.Unlock()
	jobs, err := s.Queue.Jobs()
	var updates []spool.Update
	for _, j := range jobs {
		if j.Step != nil && j.Step.Answer != "NO" && slices.Contains(units, jas.UnitID(fmt.Sprintf("%v.%d", j.RON, j.Steps))) {
			j.Step.Answer = "NO"
			updates = append(updates, spool.Update{Job: &j, Report: spool.Report{Lines: []string{jorMargin + why}}})
		}
	}
	if err != nil || updates == nil {
		return err
	}
	return s.Queue.Store(updates...)
}
