package cobol

import (
	"slices"
	"strconv"

	"dps7/gcos/internal/cobol/resume"
)

// adaptFiles gives cobc each SELECT in a form that it knows.
func (u *unit) adaptFiles(p *program) {
	for _, entry := range p.environment.sentences() {
		if !entry[0].is("SELECT") {
			continue
		}
		if external := entry.skip(1, "OPTIONAL"); entry.at(external).is("EXTERNAL") {
			p.shareFile(entry.at(entry.skip(external+1, "OPTIONAL")))
			entry[external].text = ""
		}
		if assign := entry.index("ASSIGN"); assign >= 0 {
			u.quoteIFN(p, entry, entry.skip(assign+1, "TO", "EXTERNAL"))
		}
		u.dropGCOSClauses(entry)
	}
}

// shareFile moves GCOS's EXTERNAL from the SELECT to the FD, where COBOL-85 has it.
func (p *program) shareFile(name token) {
	for _, entry := range p.data.sentences() {
		if entry[0].is("FD") && entry.at(1).is(name.text) && entry.index("EXTERNAL") < 0 {
			entry[1].text += " EXTERNAL"
		}
	}
}

// quoteIFN makes a literal of the word in an ASSIGN, which cobc would take for a
// data item, or cut at its last hyphen.
func (u *unit) quoteIFN(p *program, entry tokens, i int) {
	ifn, next := entry.at(i), entry.at(i+1)
	switch {
	case ifn.text == "" || ifn.literal() || !inWord(ifn.text[0]):
		return
	case ifn.is("USING", "VARYING", "DYNAMIC", "DISK", "DISC", "KEYBOARD", "DISPLAY", "LINE"):
		return
	case ifn.is("PRINTER", "PRINT", "RANDOM", "TAPE", "INPUT", "OUTPUT", "INPUT-OUTPUT") && (next.literal() || p.hasVariable(next)):
		return
	case !u.options.GCOS && !entry.at(i-1).is("EXTERNAL") && p.hasVariable(ifn):
		return
	}
	if entry.at(i - 1).is("EXTERNAL") {
		entry[i-1].text = ""
	}
	entry[i].text = `"` + ifn.name() + `"`
}

// hasVariable reports whether a name is that of an item that could hold an ifn.
func (p *program) hasVariable(name token) bool {
	return slices.ContainsFunc(p.items(), func(it item) bool { return it.at(1).is(name.text) && it.pictured() && !it.inFile })
}

func (u *unit) dropGCOSClauses(entry tokens) {
	for i := 2; i < len(entry); i++ {
		switch t := entry[i]; {
		case t.is("UFF", "LEVEL-64", "LEVEL-62", "ANSI", "H-2000", "QUEUED") && entry.at(i-1).is("ORGANIZATION", "IS") && entry.at(i-1).is("ORGANIZATION") != entry.at(i-2).is("ORGANIZATION"):
			if !t.is("UFF") {
				u.report(Note, t.at, "%s has no effect: every disk file is UFAS", t.name())
			}
			if entry[i].text = ""; !entry.at(i+1).is("SEQUENTIAL", "RELATIVE", "INDEXED") {
				entry[i].text = "SEQUENTIAL"
			}
		case t.is("SSF", "ASA", "SARF", "FLR", "VLR", "BSN") && !entry.at(i-1).is("IS", "KEY", "STATUS", "OF", "IN", "TO", "ASSIGN", "USING", "OPTIONAL", "EXTERNAL"):
			reason := "the record form is that of the file's label, or of the FD"
			if !t.is("FLR", "VLR") {
				reason = "records have no control prefix here"
			}
			u.report(Note, t.at, "%s has no effect: %s", t.name(), reason)
			first := i
			for entry.at(first-1).is("WITH", "NO") {
				first--
			}
			entry.erase(first, i+1)
		}
	}
}

// takeReruns removes the RERUN clauses, which cobc would ignore or refuse, and
// returns those that the runtime acts on.
func (u *unit) takeReruns(p *program) (reruns []resume.Rerun) {
	for _, sentence := range p.environment.sentences() {
		for start, t := range sentence {
			if !t.is("RERUN") {
				continue
			}
			i := sentence.skip(start+1, "ON")
			if _, err := strconv.Atoi(sentence.at(i).text); err != nil && !sentence.at(i).is("EVERY", "END", "REEL", "UNIT") {
				i++
			}
			i = sentence.skip(i, "EVERY")
			count, err := strconv.Atoi(sentence.at(i).text)
			end := i + 1
			switch {
			case err == nil && sentence.at(i+1).is("RECORDS", "RECORD"):
				end = sentence.skip(i+2, "OF") + 1
				reruns = append(reruns, u.rerun(p, t.at, sentence.at(end-1), count)...)
				sentence.erase(start, min(end, len(sentence)-1))
				continue
			case err == nil:
				end = sentence.skip(end, "CLOCK-UNITS")
			case sentence.at(i).is("END", "REEL", "UNIT"):
				end = sentence.skip(sentence.skip(i, "END", "OF")+1, "OF") + 1
			}
			u.report(Warning, t.at, "this RERUN has no effect: only EVERY n RECORDS OF a file takes checkpoints")
			sentence.erase(start, min(end, len(sentence)-1))
		}
		if last := len(sentence) - 1; last > 0 && !slices.ContainsFunc(sentence[:last], func(t token) bool { return t.text != "" }) {
			sentence[last].text = ""
		}
	}
	return reruns
}

func (u *unit) rerun(p *program, at place, file token, count int) []resume.Rerun {
	described := slices.ContainsFunc(p.data.sentences(), func(entry tokens) bool { return entry[0].is("FD") && entry.at(1).is(file.text) })
	switch {
	case !described:
		u.report(Error, at, "RERUN counts the records of %s, which has no FD in this program", decode(file.name()))
	case count < 1:
		u.report(Error, at, "RERUN needs a count of 1 or more")
	default:
		return []resume.Rerun{{Program: p.name, File: file.name(), Records: count}}
	}
	return nil
}

// markConsole gives the console spellings of its own, since cobc generates the
// same calls for it as for SYSIN and SYSOUT. The runtime knows them.
func markConsole(programs []*program) {
	var names []string
	for _, p := range programs {
		if !p.nested {
			names = []string{"CONSOLE"}
		}
		for i, t := range p.environment {
			if name := p.environment.at(p.environment.skip(i+1, "IS")); t.is("CONSOLE") && !name.is("CRT") {
				names = append(names, name.text)
			}
		}
		for i, t := range p.procedure {
			if !t.is(names...) || slices.ContainsFunc(p.items(), func(it item) bool { return it.at(1).is(t.text) }) {
				continue
			}
			if before := p.procedure.at(i - 1); before.is("UPON") {
				p.procedure[i].text = "SYSERR"
			} else if before.is("FROM") {
				p.procedure[i].text = `ENVIRONMENT "*"`
			}
		}
	}
}
