package simulation

import (
	"fmt"
	"slices"
	"strings"
	"sync"
)

// A notebook writes user records beside the bank's transactions, each from a terminal of
// its own. Most are put in the file NOTES too, by the same unit.
type notebook struct {
	mu      sync.Mutex
	written int
	// committed has what the terminals were told, for the notes that had an answer.
	committed map[string]bool
}

const (
	notePaired  = "PAIRED"
	noteAlone   = "ALONE"
	noteAborted = "ABORTED"
)

func (n *notebook) write(board *switchboard, seen *tally) {
	n.mu.Lock()
	n.written++
	number := n.written
	n.mu.Unlock()
	kind := []string{notePaired, noteAlone, notePaired, noteAborted}[number%4]
	note := fmt.Sprint(kind, number)
	text := fmt.Sprintf("E JOURNAL '%s'", note) + map[string]string{notePaired: fmt.Sprintf("; PUT NOTES,'%s'", note), noteAborted: "; ABORT"}[kind]

	l := &line{board: board, tds: "DC", seen: seen}
	defer l.Hangup()
	if _, err := l.Connect(); err != nil {
		return
	}
	if a, err := l.enter(fmt.Sprint("LOGON N", number)); err != nil || !strings.HasPrefix(a.Status, "TX02") {
		return
	}
	a, _ := l.enter(text) // with no answer, the file tells
	if id, _, _ := strings.Cut(a.Status, " "); id == "TX03" || id == "TX05" {
		n.mu.Lock()
		defer n.mu.Unlock()
		if n.committed == nil {
			n.committed = map[string]bool{}
		}
		n.committed[note] = id == "TX03"
	}
}

// auditNotes extracts the round's records, once the journal has been cycled as far as it will.
func (b *bank) auditNotes() {
	if b.notes == nil {
		return
	}
	b.runCalmly(durability, "JASMAINT COMMAND='RECYCLE OBSOLETE'; XDUMPJRNL DC, DC.TRAIL;")
	read := func(file string) []string {
		var text strings.Builder
		_, err := b.sys.Export(b.ctx, file, &text)
		b.must(err)
		return strings.Fields(text.String())
	}
	trail, filed := read("DC.TRAIL"), read("DC.NOTES")
	for note, committed := range b.notes.committed {
		b.check(slices.Contains(trail, note) == committed, durability, "the user record %s was answered with committed=%v, and the extractions have %v", note, committed, trail)
	}
	var paired []string
	for i, note := range trail {
		b.seen.add("user records")
		b.check(!strings.HasPrefix(note, noteAborted) && !slices.Contains(trail[:i], note), atomicity, "the extractions have %s, aborted or twice", note)
		if strings.HasPrefix(note, notePaired) {
			paired = append(paired, note)
		}
	}
	b.check(slices.Equal(paired, filed), atomicity, "the user journal has %v, and the file of the same units %v", paired, filed)
}
