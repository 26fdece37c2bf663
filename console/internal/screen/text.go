package screen

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"
)

// clean expands tabs, and puts a dot for each character that a terminal would
// obey instead of showing.
func clean(text string) string {
	text = strings.Map(func(r rune) rune {
		if r == '\t' || unicode.IsGraphic(r) {
			return r
		}
		return '·'
	}, text)
	if !strings.Contains(text, "\t") {
		return text
	}
	var b strings.Builder
	for i, piece := range strings.Split(text, "\t") {
		if i > 0 {
			b.WriteString(strings.Repeat(" ", 8-uniseg.StringWidth(b.String())%8))
		}
		b.WriteString(piece)
	}
	return b.String()
}

func width(text string) int { return uniseg.StringWidth(clean(text)) }

// cut parts clean text after at most w columns.
func cut(text string, w int) (head, rest string) {
	rest = text
	for state := -1; rest != ""; {
		_, after, n, next := uniseg.FirstGraphemeClusterInString(rest, state)
		if w -= n; w < 0 {
			break
		}
		rest, state = after, next
	}
	return text[:len(text)-len(rest)], rest
}

func shorten(text string, w int) string {
	if text = clean(text); width(text) <= w {
		return text
	}
	head, _ := cut(text, w-1)
	return head + "…"
}

// wrap breaks a line into rows of w columns, at blanks if it can. Rows after the
// first are indented.
func wrap(text string, w, indent int) (rows []string) {
	w = max(w, 4)
	margin := strings.Repeat(" ", min(indent, w/4))
	for text = clean(text); ; {
		head, rest := cut(text, w)
		if strings.TrimLeft(rest, " ") == "" {
			return append(rows, head)
		}
		if i := strings.LastIndexByte(head, ' '); rest[0] != ' ' && i > len(head)/2 {
			head, rest = head[:i], text[i:]
		}
		rows, text = append(rows, head), margin+strings.TrimLeft(rest, " ")
	}
}

func paragraphs(text string, w int) (rows []string) {
	for line := range strings.Lines(text) {
		line = strings.TrimSuffix(line, "\n")
		rows = append(rows, wrap(line, w, len(line)-len(strings.TrimLeft(line, " ")))...)
	}
	return rows
}

// size is a number of bytes in at most five columns.
func size(bytes int64) string {
	n := float64(bytes)
	for _, unit := range "BKMGT" {
		if n < 9.95 && unit != 'B' {
			return fmt.Sprintf("%.1f%c", n, unit)
		} else if n < 999.5 {
			return fmt.Sprintf("%.0f%c", n, unit)
		}
		n /= 1024
	}
	return fmt.Sprintf("%.0fP", n)
}

// gauge is a bar and a percentage in w columns. Anything above zero shows.
func gauge(done, total int64, w int) string {
	share := max(0, min(1, float64(done)/float64(max(total, 1))))
	w = max(w-5, 0)
	full := int(share * float64(w))
	percent := fmt.Sprint(int(share * 100))
	if done > 0 {
		if full = min(max(full, 1), w); percent == "0" {
			percent = "<1"
		}
	}
	return fmt.Sprintf("%s%s %3s%%", strings.Repeat("█", full), strings.Repeat("░", w-full), percent)
}
