package gcos

import "dps7/gcos/internal/message"

// What one step, or the statements between two, add to a JOR is bounded. A user has
// JORSIZE lines. Of the system's own, the first and the last are kept, since those about
// a failure come last.
const (
	firstSystemLines = 2000
	lastSystemLines  = 500
)

// A lineCount counts what has been offered to a JOR since a step last began or ended.
type lineCount struct {
	user, system int
	last         []string
}

func (j *job) Report(line message.Line) {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	if line.Message == message.Written {
		if j.hasRoom() {
			j.add(line.Text)
		}
		return
	}
	n := &j.lines
	if n.system++; n.system <= firstSystemLines {
		j.add(line.Text)
	} else {
		n.last = append(n.last[max(0, len(n.last)+1-lastSystemLines):], line.Text)
	}
}

// hasRoom counts a user's line, and reports whether it is to be kept. The caller holds s.mu.
func (j *job) hasRoom() bool {
	j.lines.user++
	return j.lines.user <= j.sys.site.Settings.JORSize
}

// closeLines says how many lines had no room, and starts a new count. The caller holds s.mu.
func (j *job) closeLines() {
	n := j.lines
	if limit := j.sys.site.Settings.JORSize; n.user > limit {
		j.add(message.PastJORSize.With(message.Count(n.user-limit, "MORE LINE"), limit).Text)
	}
	if lost := n.system - firstSystemLines - len(n.last); lost > 0 {
		j.add(message.Count(lost, "MORE LINE") + " LEFT OUT")
	}
	for _, text := range n.last {
		j.add(text)
	}
	j.lines = lineCount{}
}
