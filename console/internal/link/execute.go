package link

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"dps7/gcos"
)

// Execute carries out a line typed at a console that stands at a level, and returns
// the level that it leads to. SJ and EJR with the path of a host file are the
// console's own work, since only it can read that file; all else is the system's.
func Execute(ctx context.Context, system System, at gcos.Level, line string, answer func(string)) (gcos.Level, error) {
	commands := split(line)
	if !slices.ContainsFunc(commands, func(command string) bool { return deckPath(command) != "" }) {
		return system.CommandAt(ctx, at, line, answer)
	}
	for _, command := range commands {
		var err error
		if path := deckPath(command); path != "" && !at.InProcessor() {
			err = SubmitFile(ctx, system, path, answer)
		} else if strings.TrimSpace(command) != "" {
			at, err = system.CommandAt(ctx, at, command, answer)
		}
		if err != nil {
			return at, err
		}
	}
	return at, nil
}

// split cuts a line at the semicolons that are outside quotes.
func split(line string) (commands []string) {
	start, quote := 0, rune(0)
	for i, r := range line {
		switch {
		case r == quote:
			quote = 0
		case quote == 0 && (r == '\'' || r == '"'):
			quote = r
		case quote == 0 && r == ';':
			commands, start = append(commands, line[start:i]), i+1
		}
	}
	return append(commands, line[start:])
}

// procedure matches the members of SYS.HSLLIB that SJ takes with no library.
var procedure = regexp.MustCompile(`(?i)^(TAILOR|DUMPACT)($|\()`)

// deckPath is the host file that a command submits, if it is one that does.
func deckPath(command string) string {
	verb, rest, _ := strings.Cut(strings.TrimSpace(command), " ")
	if !Submits(verb) {
		return ""
	}
	rest = strings.TrimSpace(rest)
	path := strings.Trim(rest, `'"`)
	quoted := len(rest) == len(path)+2 && !strings.ContainsAny(path, `'"`)
	if _, err := os.Stat(path); err != nil && !quoted && (strings.ContainsAny(path, " ,=") || procedure.MatchString(path)) {
		return "" // a member and its library, or a PROC
	}
	return path
}

// Submits reports whether a verb may be followed by the path of a deck.
func Submits(verb string) bool {
	return slices.Contains([]string{"SJ", "START_JOB", "EJR", "ENTER_JOB_REQ", "ENTER_JOB_REQUEST"}, strings.ToUpper(verb))
}

// SubmitFile submits a deck on the host, and answers with each job's RON or errors.
func SubmitFile(ctx context.Context, system System, path string, answer func(string)) error {
	deck, err := os.Open(path)
	if err != nil {
		return err
	}
	defer deck.Close()
	var rejected error
	err = system.Submit(ctx, path, Interruptible(ctx, deck), func(job gcos.Submission) error {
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
