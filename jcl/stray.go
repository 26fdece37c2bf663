package jcl

import (
	"io"
	"regexp"
	"strings"
)

// findJob moves to the next JOB statement. Text before it is a fault, unless it
// is only a title.
func (d *DeckReader) findJob() (stray *Error, err error) {
	s, first := d.scan, !d.started
	d.started, s.confined, s.open = true, false, context{}
	from := s.line
	for stray = s.skip(); stray == nil && s.at(';'); stray = s.skip() {
		s.pos++
	}
	title := stray == nil
	switch {
	case stray != nil:
	case s.atEnd() && first && s.err == io.EOF:
		return &Error{Pos: Pos{s.file, 1, 1}, Message: "the deck is empty: it has no $JOB statement"}, nil
	case s.atEnd():
		return nil, s.err
	case d.atJob():
		return nil, nil
	default:
		// What follows $ENDJOB on its line is no title.
		title, stray = s.line != from, s.here().errorf("%s", describeStray(s.rest()))
	}
	// Stray text need not be statements, so it is passed over by lines. A $JOB
	// among its cards is data, and must not be run.
	var foreign *Error
	for inCards := false; ; {
		verb, dollar, after := deckVerb(s.rest())
		if verb == "JOB" && !inCards && (dollar || foreign == nil && strings.Contains(after, ";")) {
			break
		}
		if dollar && (verb == "INPUT" || verb == "ENDINPUT") {
			inCards = verb == "INPUT"
		}
		if dialect := foreignDialect(s.rest()); dialect != "" && foreign == nil && !inCards {
			foreign = s.here().errorf("%s", dialect)
		}
		title = title && s.line.err == nil && !looksLikeStatement(s.rest())
		if !s.advance() {
			title = false
			break
		}
	}
	switch {
	case foreign != nil:
		return foreign, nil
	case title:
		stray.Message = "the text before $JOB is taken for a title, and ignored"
		s.warnings.add(stray)
		return nil, nil
	}
	return stray, nil
}

// atJob tells a JOB statement from a title such as "Job for March".
func (d *DeckReader) atJob() bool {
	s := d.scan
	verb, dollar, after := deckVerb(s.rest())
	if verb != "JOB" || dollar || strings.Contains(after, ";") {
		return verb == "JOB"
	}
	n := s.search(func(l *line) bool { return trimBlanks(l.text) != "" })
	if n >= 0 {
		verb, dollar, _ = deckVerb(s.peek(n).text)
	}
	return verb != "JOB" || !dollar
}

func looksLikeStatement(text string) bool {
	text, _, _ = strings.Cut(strings.TrimFunc(text, isBlank), "/*")
	return strings.HasPrefix(text, "$") || strings.HasSuffix(strings.TrimFunc(text, isBlank), ";")
}

var (
	ibmCard   = regexp.MustCompile(`(?i)^(//([\pL$#@][\w$#@.]*)?\s+(JOB|EXEC|DD|PROC|JCLLIB|SET)(\s|$)|//\*)`)
	gcos8Card = regexp.MustCompile(`(?i)^\$[\s:]+(IDENT|SNUMB|USERID|EXECUTE|PRMFL|LIMITS|LOWLOAD)\b`)
)

// foreignDialect describes a line that is another system's JCL.
func foreignDialect(text string) string {
	const ours = "; a GCOS 7 job starts with $JOB name, USER=user;"
	switch text = trimBlanks(text); {
	case strings.HasPrefix(text, "/") && ibmCard.MatchString(text):
		return "this is IBM JCL" + ours
	case strings.HasPrefix(text, "$") && gcos8Card.MatchString(text):
		return "this is GCOS 8 JCL" + ours
	}
	return ""
}

func describeStray(text string) string {
	if verb, _, _ := deckVerb(text); verb == "ENDJOB" {
		return "$ENDJOB has no $JOB before it"
	}
	return "this text is outside any job: a job starts with $JOB and ends with $ENDJOB"
}
