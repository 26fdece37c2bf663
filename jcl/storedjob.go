package jcl

import (
	"bytes"
	"regexp"
	"strings"
)

// Cards may hold whole jobs, with enclosures of their own, to be RUN or put in a
// library. This file tells those from the jobs that follow a missing $ENDINPUT.

// isPlainCard is a quick test that passes nearly all cards, and no line that
// ends could care about.
func isPlainCard(text []byte) bool {
	for rest, found := text, true; found; {
		if _, rest, found = bytes.Cut(rest, []byte("$")); found && startsDeckVerb(rest) {
			return false
		}
	}
	return !startsDeckVerb(text)
}

func startsDeckVerb(text []byte) bool {
	text = bytes.TrimLeftFunc(text, isBlank)
	if len(text) < 3 {
		return false
	}
	start := [3]byte{text[0] &^ ' ', text[1] &^ ' ', text[2] &^ ' '}
	return string(start[:]) == "JOB" || string(start[:]) == "END" || string(start[:]) == "INP"
}

// ends reports whether l, the next line, is not a card.
func (r *enclosureReader) ends(l *line) bool {
	if l.number <= r.dataTo {
		return false
	}
	if r.unsure != nil {
		return r.unsure.pass(l) != within
	}
	switch verb, dollar := cardVerb(l); {
	case verb == "ENDINPUT" && !dollar:
		r.bareEnd = l.number
		return !r.dollar
	case dollar && (verb == "JOB" || verb == "ENDJOB") && !r.unclosed:
		return r.lookAhead(l)
	case dollar && verb != "":
		return true
	}
	return opensEnclosure(l)
}

// lookAhead is ends for a $JOB or $ENDJOB. They are cards if this enclosure's own
// $ENDINPUT is still to come.
func (r *enclosureReader) lookAhead(l *line) bool {
	var stored storedJobs
	last, outcome := 0, within
	found := r.scan.search(func(l *line) bool {
		last, outcome = l.number, stored.pass(l)
		return outcome != within
	})
	switch {
	case outcome == closed:
		r.dataTo = last - 1
	case stored.ownEnd != 0:
		// The jobs before it were meant as cards, and must not be run.
		r.dataTo, r.unclosed = stored.ownEnd-1, true
	case found == tooFar:
		r.dataTo, r.unsure, r.jobCard = last, &stored, l.number
	}
	return l.number > r.dataTo
}

// storedJobs follows the jobs among an enclosure's cards.
type storedJobs struct {
	inJob  bool
	depth  int // of their enclosures, which is bounded so that looking ahead stays linear
	ownEnd int // the line of an $ENDJOB that ends none of them
}

// Where a line stands to the enclosure that is being read.
type standing uint8

const (
	within standing = iota
	closed          // it is its $ENDINPUT
	beyond          // its $ENDINPUT should have come before
)

var (
	jobEnd = regexp.MustCompile(`(?i)(^|[;:])\s*\$?\s*ENDJOB\s*;\s*(/\*.*)?$`)
	// inputAtEnd allows a label or other statements before $INPUT, and its
	// parameters to go on in the next line.
	inputAtEnd = regexp.MustCompile(`(?i)(^|;|\*/)\s*(\w+\s*:\s*)?\$\s*INPUT\s+[\pL\d][^\s,;']*\s*([^;']*;|,[^;']*)?\s*(/\*.*)?$`)
)

func (j *storedJobs) pass(l *line) standing {
	verb, dollar := cardVerb(l)
	if dollar && verb == "ENDINPUT" {
		if j.depth--; j.depth < 0 {
			return closed
		}
		return within
	}
	if j.depth == 0 && dollar && verb == "JOB" {
		if j.ownEnd != 0 {
			return beyond
		}
		j.inJob = true
	}
	switch {
	case opensEnclosure(l) && (!j.inJob || j.depth == MaxInvokeDepth):
		return beyond
	case opensEnclosure(l):
		j.depth++
	case j.depth > 0:
	case j.inJob:
		j.inJob = verb != "ENDJOB" && !matchesCard(jobEnd, l)
	case dollar && verb == "ENDJOB" && j.ownEnd == 0:
		j.ownEnd = l.number
	}
	return within
}

func opensEnclosure(l *line) bool {
	verb, dollar := cardVerb(l)
	return dollar && verb == "INPUT" || strings.Contains(l.text, "$") && matchesCard(inputAtEnd, l)
}

func matchesCard(pattern *regexp.Regexp, l *line) bool {
	body, _ := splitCard(l.text)
	return pattern.MatchString(strings.Map(func(r rune) rune {
		if isBlank(r) {
			return ' '
		}
		return r
	}, body))
}

// cardVerb is deckVerb for a line among cards, where the verb must also be
// followed by what could complete its statement.
func cardVerb(l *line) (verb string, dollar bool) {
	body, _ := splitCard(l.text)
	verb, dollar, after := deckVerb(body)
	complete := after == "" || after[0] == ';' || strings.HasPrefix(after, "/*")
	if verb == "ENDINPUT" && !complete || verb == "INPUT" && !strings.Contains(after, ";") {
		return "", dollar
	}
	return verb, dollar
}
