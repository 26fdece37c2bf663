package gcos

import (
	"context"
	"errors"
	"fmt"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/utility"
	"dps7/gcos/internal/wait"
	"dps7/jas"
)

// recoveryDeck is the job RECOV, which recovers a JAS for the member that was loaded
// from a disk. Its second step, JRU, runs if the first finds the After Journal corrupted.
func recoveryDeck(name jas.Name, system disk.Name) string {
	return fmt.Sprintf("$JOB RECOV;\n%sJUMP DONE, SW%d, EQ, 1;\n%sDONE: $ENDJOB;\n",
		recoveryStep("RECOV", name, system), utility.RecoveredSwitch, recoveryStep("JRU", name, system))
}

// journalRecoveryDeck is the job JRU, for a JAS that this member has taken and found Damaged.
func journalRecoveryDeck(name jas.Name) string {
	return "$JOB JRU;\n" + recoveryStep("JRU", name, "") + "$ENDJOB;\n"
}

func recoveryStep(command string, name jas.Name, system disk.Name) string {
	options := command + " " + string(name)
	if system != "" {
		options += " " + string(system)
	}
	return fmt.Sprintf("STEP %s, %s, OPTIONS='%s';\nENDSTEP;\n", utility.RecoveryModule, utility.Library, options)
}

// recovered is the outcome of one of those jobs, which has ended. It says JP76 for a
// failure, so it is called once. The caller holds s.mu.
func (j *job) recovered() (jas.Receipt, error) {
	r := &j.record
	// A JAS that has been handed over counts, even if the job was killed or its spool was full after that.
	if len(j.receipt) > 0 {
		return j.receipt, nil
	} else if j.receipt != nil {
		return nil, nil
	}
	line := message.UserFilesNotRecovered.With(r.Service)
	if r.Name == "JRU" || r.Steps > 1 {
		line = message.JournalNotRecovered.With(r.Service)
	}
	j.sys.say(line)
	return nil, errors.New(line.Text)
}

// ForCMSC implements utility.Recoverer.
func (j *job) ForCMSC(name jas.Name) bool { return j.snapshot().Service == string(name) }

// HandOver implements utility.Recoverer.
func (j *job) HandOver(receipt jas.Receipt) {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	j.receipt = append(jas.Receipt{}, receipt...)
}

// AskWithin implements utility.Recoverer.
func (j *job) AskWithin(ctx context.Context, limit time.Duration, q step.Question) (string, error) {
	s := j.sys
	timed, stop := s.Machine().Deadline(ctx, limit, utility.ErrNoAnswer)
	defer stop()
	// Settle must see the job wake when the time is up.
	watch := func(ctx context.Context) {
		s.mu.Lock()
		defer s.mu.Unlock()
		j.ctx = ctx
	}
	watch(timed)
	defer watch(ctx)
	return j.ask(timed, q)
}

// Evict implements utility.Recoverer.
func (j *job) Evict(holder, cause string) {
	s := j.sys
	if ron := ronOf(holder); ron != 0 {
		_ = s.kill(ron, cause) // a failure has stopped the system
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.commands {
		if c.name == holder && c.waiting.Kind != wait.File {
			c.cancel(step.Killed.Errorf("%s", cause))
		}
	}
}

func init() {
	for _, m := range []*message.Message{message.AskCheck, message.AskReady, message.AskContinue} {
		questionIDs[m.ID] = []string{"YES", "NO"}
	}
}
