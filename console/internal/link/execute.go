package link

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"dps7/gcos"
)

// Execute carries out a line typed at a console. SJ and EJR with the path of a
// host file are the console's own work, since only it can read that file; all
// else is the system's.
func Execute(ctx context.Context, system System, line string, answer func(string)) error {
	verb, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
	if !slices.Contains([]string{"SJ", "START_JOB", "EJR", "ENTER_JOB_REQ"}, strings.ToUpper(verb)) {
		return system.Command(ctx, line, answer)
	}
	rest = strings.TrimSpace(strings.TrimSuffix(strings.TrimSpace(rest), ";"))
	path := strings.Trim(rest, `'"`)
	quoted := len(rest) == len(path)+2 && !strings.ContainsAny(path, `'"`)
	if _, err := os.Stat(path); err != nil && !quoted && (path == "" || strings.ContainsAny(path, " ,")) {
		return system.Command(ctx, line, answer)
	}
	return SubmitFile(ctx, system, path, answer)
}

// SubmitFile submits a deck on the host, and answers with each job's RON or errors.
func SubmitFile(ctx context.Context, system System, path string, answer func(string)) error {
	deck, err := os.Open(path)
	if err != nil {
		return err
	}
	defer deck.Close()
	var rejected error
	err = system.Submit(ctx, path, deck, func(job gcos.Submission) error {
		for _, text := range slices.Concat(job.Errors, job.Warnings) {
			for line := range strings.SplitSeq(text, "\n") {
				answer(line)
			}
		}
		if job.RON == 0 {
			rejected = fmt.Errorf("%s has %w", path, ErrTranslation)
		} else {
			answer(fmt.Sprintf("%s SUBMITTED AS %v", job.Name, job.RON))
		}
		return nil
	})
	return errors.Join(err, rejected)
}
