package gcos

import (
	"cmp"

	"dps7/gcos/internal/step"
)

// equip adds to a step's configuration what a user's program needs of its job.
// LastStatus is that of the run before, which is zero if a shutdown suspended it.
func (j *job) equip(config *step.Config, lastStatus int) {
	config.Switches, config.Suspension, config.Shutdown = j.snapshot().Switches, j.suspension, j.sys.draining
	if config.Repeated {
		config.LastStatus = cmp.Or(lastStatus, step.StatusKilled)
	}
}

func (j *job) suspension() (suspended bool, changed <-chan struct{}) {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	if j.resumed != nil {
		return true, j.resumed
	}
	if j.held == nil {
		j.held = make(chan struct{})
	}
	return false, j.held
}

// switched is what the step's last commit did to the switches, if the step got that far.
func (j *job) switched() step.SwitchChange {
	last, _, _ := j.sys.site.LastRestart(j.unitID()) // runStep has read it, or the step has just written it
	return last.Switched
}
