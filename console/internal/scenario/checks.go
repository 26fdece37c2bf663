package scenario

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/diff"
	"github.com/rogpeppe/go-internal/txtar"
)

// compile takes a pattern that checkArgument has passed.
func compile(pattern string) *regexp.Regexp { return regexp.MustCompile("(?m)" + pattern) }

func (r *run) match(_ context.Context, args []string) error {
	if !compile(args[0]).MatchString(r.output) {
		return refuse("expected a match for %s\n%s", args[0], quote("the last output", r.output))
	}
	return nil
}

func (r *run) count(_ context.Context, args []string) error {
	want, _ := strconv.Atoi(args[0])
	// Without its last line end, the output has no empty line for ^ to match after it.
	got := 0
	if r.output != "" {
		got = len(compile(args[1]).FindAllStringIndex(strings.TrimSuffix(r.output, "\n"), -1))
	}
	if got != want {
		return fmt.Errorf("expected %d matches for %s, and found %d\n%s", want, args[1], got, quote("the last output", r.output))
	}
	return nil
}

func (r *run) compare(_ context.Context, args []string) error {
	defer func() { r.compared[args[0]] = true }()
	want, err := r.text(args[0])
	if err != nil || want == r.output {
		return err
	}
	difference := quote("the difference", string(diff.Diff(args[0], []byte(want), "output", []byte(r.output))))
	if !r.Update {
		return fmt.Errorf("expected the text of %s\n%s", args[0], difference)
	}
	f := r.file(args[0])
	if want != string(f.Data) {
		return fmt.Errorf("%s has variables or #for lines, which an update would lose\n%s", f.Name, difference)
	}
	if txtar.NeedsQuote([]byte(r.output)) {
		return fmt.Errorf("the output has a line that an archive cannot hold\n%s", difference)
	}
	if r.compared[f.Name] {
		return fmt.Errorf("an earlier line needs other text in %s\n%s", f.Name, difference)
	}
	f.Data, r.updated = []byte(escape(r.output)), true
	return nil
}

// escape returns the source of a file with that text.
func escape(text string) string {
	return reference.ReplaceAllStringFunc(text, func(ref string) string { return "${$}" + ref[1:] })
}

func (r *run) capture(_ context.Context, args []string) error {
	groups := compile(args[1]).FindStringSubmatch(r.output)
	if groups == nil {
		return fmt.Errorf("expected a match for %s\n%s", args[1], quote("the last output", r.output))
	}
	r.variables[args[0]] = groups[min(1, len(groups)-1)]
	return nil
}

func (r *run) set(_ context.Context, args []string) error {
	r.variables[args[0]] = args[1]
	return nil
}

func (r *run) expect(_ context.Context, args []string) error {
	pattern, lines := compile(args[0]), r.consoleLines()
	for i := r.expected; i < len(lines); i++ {
		if pattern.MatchString(lines[i]) {
			r.expected = i + 1
			r.setOutput(lines[i])
			return nil
		}
	}
	return refuse("expected a console line that matches %s\n%s", args[0], quote("the log since the last match", strings.Join(lines[r.expected:], "\n")))
}

func (r *run) showConsole(context.Context, []string) error {
	r.setOutput(strings.Join(r.consoleLines(), "\n"))
	return nil
}
