package scenario

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/rogpeppe/go-internal/txtar"

	"dps7/console/internal/link"
	"dps7/jcl"
)

// A line is one step of a script, before its variables are filled in.
type line struct {
	number  int
	text    string
	negated bool
	verb    *verb
	args    []string // one for each parameter; empty if it was left out
}

// parse reads a whole script, and reports every line that is wrong.
func parse(path string, archive *txtar.Archive) (script []line, err error) {
	var names []string
	for _, f := range archive.Files {
		if slices.Contains(names, f.Name) {
			err = errors.Join(err, fmt.Errorf("%s: the archive has two files called %s", path, f.Name))
		}
		names = append(names, f.Name)
	}
	for i, text := range splitLines(string(archive.Comment)) {
		l := line{number: i + 1, text: strings.TrimSpace(text)}
		if l.text == "" || strings.HasPrefix(l.text, "#") {
			continue
		}
		if fault := l.parse(names); fault != nil {
			err = errors.Join(err, fmt.Errorf("%s:%d: %w", path, l.number, fault))
		}
		script = append(script, l)
	}
	if len(script) == 0 {
		return nil, fmt.Errorf("%s: there is no script before the first file", path)
	}
	return script, err
}

func (l *line) parse(files []string) error {
	rest, negated := strings.CutPrefix(l.text, "!")
	name, rest := cutWord(rest)
	i := slices.IndexFunc(verbs, func(v verb) bool { return v.name == name })
	if i < 0 {
		var names []string
		for _, v := range verbs {
			names = append(names, v.name)
		}
		return fmt.Errorf("there is no verb %q%s", name, jcl.DidYouMean(name, names))
	}
	l.verb, l.negated = &verbs[i], negated
	if negated && l.verb.opposite == "" {
		return fmt.Errorf("%s takes no !; usage: %s", name, l.verb.usage())
	}
	for _, param := range strings.Fields(l.verb.params) {
		var arg string
		if strings.Contains(param, "...") {
			arg, rest = rest, ""
		} else {
			arg, rest = cutWord(rest)
		}
		if arg == "" && !strings.HasPrefix(param, "[") {
			return fmt.Errorf("usage: %s", l.verb.usage())
		}
		if arg != "" && !strings.Contains(arg, "${") {
			if err := checkArgument(kindOf(param), arg, files); err != nil {
				return err
			}
		}
		l.args = append(l.args, arg)
	}
	if rest != "" {
		return fmt.Errorf("usage: %s", l.verb.usage())
	}
	return nil
}

func cutWord(text string) (word, rest string) {
	text = strings.TrimSpace(text)
	if end := strings.IndexFunc(text, unicode.IsSpace); end >= 0 {
		return text[:end], strings.TrimSpace(text[end:])
	}
	return text, ""
}

func kindOf(param string) string { return strings.Trim(param, "[].") }

var variableName = regexp.MustCompile(`^[A-Za-z_]\w*$`)

// checkArgument lets each verb take its arguments as sound.
func checkArgument(kind, arg string, files []string) (err error) {
	switch kind {
	case "FILE", "DECK":
		if !slices.Contains(files, arg) {
			return fmt.Errorf("the archive has no file %s%s", arg, jcl.DidYouMean(arg, files))
		}
	case "PATTERN":
		_, err = regexp.Compile(arg)
	case "NUMBER", "SEED":
		if _, err := strconv.ParseUint(arg, 10, 31); err != nil {
			return fmt.Errorf("%q is not a number from 0 to 2147483647", arg)
		}
	case "DURATION":
		if _, err := time.ParseDuration(arg); err != nil {
			return fmt.Errorf("%q is not a duration, such as 90s or 1h30m", arg)
		}
	case "NAME":
		if !variableName.MatchString(arg) || arg == nowVariable || arg == counterVariable {
			return fmt.Errorf("%q cannot be the name of a variable", arg)
		}
	case "CONDITION":
		if word, pattern := cutWord(arg); word == "for" && pattern != "" {
			return checkArgument("PATTERN", pattern, nil)
		}
		return checkArgument("completed|aborted|IN|SCH|HOLD|EX|SUSP|OUT|DONE|for PATTERN", arg, nil)
	case "USER":
		_, err = seats(arg)
	case "IDENTITY":
		_, err = link.ParseLogon(arg)
	case "OPTIONS":
		_, err = islOptions(arg)
	default:
		if choices := strings.Split(kind, "|"); len(choices) > 1 && !slices.Contains(choices, arg) {
			return fmt.Errorf("%q is not one of %s", arg, strings.Join(choices, ", "))
		}
	}
	return err
}

// arguments fills in a line's variables. In a pattern they stand for themselves.
func (r *run) arguments(l line) (args []string, err error) {
	var files []string
	for _, f := range r.archive.Files {
		files = append(files, f.Name)
	}
	for i, param := range strings.Fields(l.verb.params) {
		kind, escape := kindOf(param), verbatim
		if kind == "LINE" { // filled in for each terminal
			args = append(args, l.args[i])
			continue
		}
		if kind == "PATTERN" || kind == "CONDITION" {
			escape = regexp.QuoteMeta
		}
		arg, err := r.substitute(l.args[i], escape)
		if err == nil && l.args[i] != "" {
			err = checkArgument(kind, arg, files)
		}
		if err != nil {
			return nil, err
		}
		args = append(args, arg)
	}
	return args, nil
}
