package gcos

import (
	"errors"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/utility"
	"dps7/jas"
)

// recoveryDeck is the job RECOV, which recovers a JAS for the member that was loaded
// from a disk. Its second step, JRU, runs if the first finds the After Journal corrupted.
func recoveryDeck(name jas.Name, system disk.Name) string {
	return fmt.Sprintf("$JOB RECOV;\n%sJUMP DONE, SW%d, EQ, 0;\n%sDONE: $ENDJOB;\n",
		recoveryStep("RECOV", name, system), utility.JRUSwitch, recoveryStep("JRU", name, system))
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
	if !r.Aborted && !r.Killed {
		return j.receipt, nil
	}
	line := message.UserFilesNotRecovered.With(r.Service)
	if r.Name == "JRU" || r.Steps > 1 {
		line = message.JournalNotRecovered.With(r.Service)
	}
	j.sys.say(line)
	return nil, errors.New(line.Text)
}

// noteConnection records, before the step opens a file of an HA-type JAS, that a crash
// bars its repeat. The caller does not hold s.mu.
func (j *job) noteConnection(name jas.Name) error {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	if j.record.Step == nil || j.record.Coupled != "" {
		return nil
	}
	j.record.Coupled = string(name)
	return j.sys.store(j)
}
