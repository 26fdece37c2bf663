package gcos

import (
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/config"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
)

// A loadPlan is what the options, and the operator's answers, make of an ISL.
type loadPlan struct {
	restart  Restart
	settings config.Settings
	restore  *config.Restoration // nil unless the backing store is to be written
	// recoverFiles is set for a warm restart, and for a cold one that nobody asked for.
	recoverFiles bool
}

// planLoad holds the dialogue of a restore.
func (s *System) planLoad(jobs []spool.Job) (loadPlan, error) {
	volume := s.site.System.Volume
	plan := loadPlan{restart: s.options.Restart, recoverFiles: s.options.Restart == Warm}
	if s.options.Restore {
		restoration, err := config.PrepareRestore(volume, s.Machine().Random()|1)
		lost := errors.Is(err, config.ErrLost)
		if err != nil && !lost {
			return plan, err
		}
		unfinished := len(slices.DeleteFunc(slices.Clone(jobs), func(j spool.Job) bool { return j.State == spool.Output }))
		switch {
		case plan.restart == Warm && !s.confirm(message.ColdIsMandatory, unfinished == 0):
			s.say(message.NotRestored.With(fmt.Sprintf("IT NEEDS A COLD RESTART, WHICH WOULD DELETE %s", message.Count(unfinished, "JOB"))))
		case lost && !s.confirm(message.ParametersLost, false):
			s.say(message.NotRestored.With(err))
		default:
			if plan.restart == Warm {
				plan.restart, plan.recoverFiles = Cold, unfinished == 0
			}
			plan.settings, plan.restore = restoration.Settings(), &restoration
			return plan, nil
		}
	}
	var err error
	if plan.settings, err = config.InForce(volume); errors.Is(err, disk.ErrDamaged) {
		err = fmt.Errorf("the settings in %s cannot be read, and a load with --restore writes them again: %w", config.BackingStore, err)
	}
	return plan, err
}

// confirm asks a question of the ISL. A shutdown answers NO.
func (s *System) confirm(m *message.Message, automatic bool) bool {
	q := &question{line: m.With(), asker: "SYSTEM", answers: []string{"YES", "NO"}, automatic: "NO"}
	if automatic {
		q.automatic = "YES"
	}
	answer, _ := s.ask(s.draining, &s.loader, "THE ANSWER TO "+m.ID, q)
	return answer == "YES"
}

// commitRestore is the last act of a load, so that a crash cannot leave the jobs of
// the old settings to run under the new.
func (s *System) commitRestore(plan loadPlan) error {
	if plan.restore == nil {
		return nil
	}
	if err := plan.restore.Commit(s.site.System.Volume); err != nil {
		return fmt.Errorf("%s cannot be restored: %w", config.BackingStore, err)
	}
	s.say(message.Restored.With(s.site.System.Name))
	return nil
}

// beforeLoad has the commands that need neither settings nor journals.
var beforeLoad = map[string]bool{"HELP": true, "REPLY": true, "DISPLAY_REQUEST": true, "TERMINATE_SYSTEM": true}

// awaitOpen waits until the system has its settings and its journals. It fails while
// a question of the restore keeps it from them.
func (s *System) awaitOpen() error {
	for !closed(s.opened) {
		changed := s.Changed()
		s.mu.Lock()
		asked := slices.Clone(s.operator.open)
		s.mu.Unlock()
		if len(asked) > 0 && !closed(s.opened) {
			return fmt.Errorf("the system is not loaded until question %02d is answered: %s", asked[0].number, asked[0].line.Text)
		}
		select {
		case <-s.opened:
		case <-changed:
		case <-s.alive.Done():
			return s.downError()
		}
	}
	return nil
}
