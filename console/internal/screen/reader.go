package screen

import (
	"regexp"
	"strings"

	"github.com/gdamore/tcell/v2"

	"dps7/gcos"
	"dps7/jas"
)

// A reader is a page of lines that can be searched and explained.
type reader struct {
	*pager
	title      string
	explaining bool
}

func (r *reader) toggleExplanation() { r.explaining = !r.explaining }

func (r *reader) hints() string {
	if r.wraps {
		return "↑↓ line  PgUp PgDn  Enter explain  / find  Tab unwrap"
	}
	return "↑↓ line  ←→ sideways  Enter explain  / find  Tab wrap"
}

func (r *reader) key(key tcell.Key) {
	switch key {
	case tcell.KeyEnter:
		r.toggleExplanation()
	case tcell.KeyTab:
		r.wraps = !r.wraps
	default:
		r.pager.key(key)
	}
}

func (r *reader) draw(v canvas) {
	r.clicked = func(i int) { r.explaining, r.cursor = r.explaining != (i == r.cursor), i }
	if r.settle(); r.explaining && len(r.lines) > 0 {
		var pane canvas
		rows := explanation(r.lines[r.cursor], v.w-4*(v.edges()-1))
		v, pane = v.splitRows(v.h - min(max(len(rows), 4)+v.edges(), v.h-3))
		pane = pane.panel("EXPLANATION", "")
		for y, row := range rows {
			pane.put(0, y, row, plain)
		}
	}
	r.drawPanel(v, r.title)
}

var (
	messageID = regexp.MustCompile(`^\W*(?:[\d.:]+ +)?([A-Z]{2,3}\d{2,3})\b`)
	statement = regexp.MustCompile(`^(?:[SM]:)?[\s\d]*(?:\w+: *)?\$?([A-Za-z_]+)\b`)
)

func explanation(l line, w int) (rows []string) {
	if l.meaning == "" {
		return paragraphs(lookUp(l), w)
	}
	if rows = wrap("Meaning: "+l.meaning, w, 9); l.action != "" {
		rows = append(rows, wrap("Action:  "+l.action, w, 9)...)
	}
	return rows
}

// lookUp explains a line of a listing, or an answer, by its message ID or its verb.
func lookUp(l line) string {
	if id := messageID.FindStringSubmatch(l.text); id != nil {
		if help, err := gcos.Help(id[1]); err == nil {
			return help
		}
	}
	if verb := statement.FindStringSubmatch(l.text); verb != nil && (l.style == heading || strings.ContainsAny(l.text, ";,")) {
		if syntax, help := (gcos.Level{JAS: jas.Sys}).Syntax(verb[1]); syntax != "" && strings.HasPrefix(strings.TrimSpace(l.text), "M:") {
			return strings.Fields(syntax)[0] + "\n" + help
		}
		if help, err := gcos.Help(verb[1]); err == nil {
			// The parameters are for HELP: they would fill the screen.
			summary, _, _ := strings.Cut(help, "\n\n")
			return summary + "\nHELP " + strings.ToUpper(verb[1]) + " says more."
		}
	}
	return "This line is not a message that the system can explain."
}
