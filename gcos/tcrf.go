package gcos

import (
	"maps"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tcrf"
)

func init() {
	maps.Copy(questionIDs, map[string][]string{
		message.AskFailedClass.ID:     tcrf.Classes(),
		message.AskFailedVolume.ID:    {"a volume name"},
		message.AskBackup.ID:          tcrf.Options(),
		message.AskTotalRollback.ID:   {"YES", "NO"},
		message.AskPartialRollback.ID: {"YES", "NO"},
		message.AskJournalMedia.ID:    {"YES", "NO"},
		message.AskWithoutTDSFiles.ID: {"STOP", "CONTINUE"},
		message.AskWithoutAfter.ID:    {"STOP", "CONTINUE"},
		message.AskFreeJournal.ID:     {"YES", "NO"},
		message.AskFreeFile.ID:        {"YES", "NO", "STOP"},
		message.AskRetry.ID:           {"RETRY", "UNSTABLE"},
	})
	replyReaders[message.AskFailedVolume.ID] = tcrf.ReadVolume
}

// FilesOfStep implements tcrf.StepReader.
func (*job) FilesOfStep(queue *spool.Queue, r spool.Job) ([]step.File, error) {
	return filesOfStep(queue, r)
}

// FilesOfStep implements tcrf.StepReader.
func (*session) FilesOfStep(queue *spool.Queue, r spool.Job) ([]step.File, error) {
	return filesOfStep(queue, r)
}

func filesOfStep(queue *spool.Queue, r spool.Job) ([]step.File, error) {
	program, err := compileStored(queue, r)
	if err != nil || r.Next >= len(program) || program[r.Next].step == nil {
		return nil, err
	}
	return program[r.Next].step.claimed(), nil
}
