package screen

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"dps7/console/internal/link"
)

// A completion is the candidates for the end of a line, which Tab goes through.
type completion struct {
	stem       string
	candidates []string
	chosen     int // -1 until one is
}

func (c *console) complete(step int) {
	l := c.line
	if o := l.offer; o != nil {
		o.chosen = (max(o.chosen, min(0, -step)) + step + len(o.candidates)) % len(o.candidates)
		l.set(o.stem + o.candidates[o.chosen])
		return
	}
	text := l.text()
	verb, rest, begun := strings.Cut(strings.TrimLeft(text, " "), " ")
	verb, rest = strings.ToUpper(verb), strings.TrimLeft(rest, " ")
	start := len(text) - len(rest)
	switch q := c.questionNumbered(verb); {
	case c.seat.taken && q == nil, c.mayBePassword():
	case !begun:
		l.propose(c.verbCandidates(text))
	case q != nil:
		l.propose(start, starting(rest, q.Answers))
	case verb == "ISL":
		start = strings.LastIndex(text, " ") + 1
		l.propose(start, starting(text[start:], []string{"WARM", "COLD", "CLEAN", "RESTORE", "SYSTEM="}))
	case verb == "TERMINAL":
		var names []string
		for _, t := range c.status.TDS {
			names = append(names, t.Name)
		}
		l.propose(start, starting(rest, names))
	case link.Submits(verb) && !c.level.InProcessor():
		c.fetch(func() func() {
			names, length := pathCandidates(rest)
			return func() {
				if l.text() != text {
					return
				}
				if len(names) == 0 {
					l.propose(c.level.Complete(text))
				} else {
					l.propose(len(text)-length, names)
				}
			}
		})
	default:
		l.propose(c.level.Complete(text))
	}
}

// propose completes the line as far as the candidates agree.
func (l *commandLine) propose(start int, candidates []string) {
	if len(candidates) == 0 {
		return
	}
	text := l.text()
	stem, shared := text[:start], []rune(candidates[0])
	for _, other := range candidates {
		for !strings.HasPrefix(other, string(shared)) {
			shared = shared[:len(shared)-1]
		}
	}
	if len(candidates) > 1 {
		l.offer = &completion{stem, candidates, -1}
	} else if !strings.ContainsAny(string(shared[max(0, len(shared)-1):]), `=/\`) {
		shared = append(shared, ' ')
	}
	if completed := stem + string(shared); len(completed) >= len(text) {
		l.set(completed)
	}
}

func starting(prefix string, names []string) (candidates []string) {
	for _, name := range names {
		if strings.HasPrefix(name, strings.ToUpper(prefix)) {
			candidates = append(candidates, name)
		}
	}
	return candidates
}

// verbCandidates adds the console's words to the system's.
func (c *console) verbCandidates(text string) (start int, candidates []string) {
	start, candidates = c.level.Complete(text)
	if strings.TrimSpace(text[:start]) == "" {
		own := []string{"ISL", "LOGOFF", "LOGON", "TERMINAL"}
		for _, b := range bindings() {
			own = append(own, b.word)
		}
		candidates = append(candidates, starting(text[start:], own)...)
		slices.Sort(candidates)
		candidates = slices.Compact(candidates)
	}
	return start, candidates
}

// pathCandidates returns the names that could replace the last length bytes of a path.
func pathCandidates(path string) (names []string, length int) {
	folder, prefix := filepath.Split(strings.TrimLeft(path, `'"`))
	entries, _ := readFolder(filepath.Clean(folder)) // What cannot be read offers nothing.
	for _, e := range entries {
		if strings.HasPrefix(e.name, prefix) && e.name == clean(e.name) && (prefix != "" || e.name[0] != '.') {
			if e.folder {
				e.name += string(os.PathSeparator)
			}
			names = append(names, e.name)
		}
	}
	return names, len(prefix)
}

func (o *completion) draw(v canvas) {
	first, w := max(o.chosen, 0), 0
	for ; first > 0; first-- {
		if w += width(o.candidates[first]) + 2; w+width(o.candidates[first-1]) > v.w-2 {
			break
		}
	}
	x := 0
	for i := first; i < len(o.candidates); i++ {
		style := accent
		if i == o.chosen {
			style = selected
		} else if i > first && x+width(o.candidates[i]) > v.w-2 {
			v.put(x-1, 0, "…", faint)
			break
		}
		x = v.put(x, 0, o.candidates[i], style) + 2
	}
}
