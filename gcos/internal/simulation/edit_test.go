package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

const (
	recordSize = 100
	keySpace   = 200 // of an indexed or relative file
)

// edit runs RECEDIT jobs at once, and sometimes a save among them.
func (s *simulation) edit() {
	jobs := s.writeEdits()
	f := pick(s, s.files...)
	if f.journal != "BOTH" || !slices.Equal(f.now, f.tip) || !s.oneIn(4) {
		s.run(jobs...)
		s.concludeEdits()
		return
	}
	save := s.utilityJob(strings.Replace(f.saveStatement(), "FILSAVE", pick(s, "FILSAVE", "DYNSAVE"), 1))
	s.run(slices.Insert(slices.Clone(jobs), s.IntN(len(jobs)+1), save)...)
	s.concludeEdits()
	if f.saved, f.instants = nil, nil; !save.completed() {
		s.takeSave(f, "")
	}
}

// editMixed has each job choose its own JOURNAL for each file. Only new saves
// can be rolled forward after that.
func (s *simulation) editMixed() {
	s.round.mixed = true
	s.run(s.writeEdits()...)
	s.concludeEdits()
	for _, f := range s.files {
		s.takeSave(f, "")
	}
	s.seen.add("edits with mixed journals")
}

func (s *simulation) writeEdits() []*job {
	jobs := pick(s, 1, 2, 3, 4)
	for i := range jobs {
		s.round.edits = append(s.round.edits, s.writeEdit(i, jobs))
	}
	return s.round.edits
}

// concludeEdits holds each job's outcome against the files, which become the model.
func (s *simulation) concludeEdits() {
	for _, j := range s.round.edits {
		if j.completed() {
			j.least = len(j.frus)
			reached, _ := s.clock.progress(slices.Index(s.round.edits, j))
			s.check(!j.aborts && reached >= j.least-1, checkpointing, "%s completed after %d of %d FRUs", j.name, reached, j.least)
		}
	}
	o := s.observe(s.sys)
	for i, commits := range s.audit(o) {
		j := s.round.edits[i]
		finished := j.completed() || j.aborts && strings.Contains(j.listing, "G4=ABORT\n") && commits == len(j.frus)
		cutShort := !j.repeat && (strings.Contains(j.listing, "G4=CRASH") || strings.Contains(j.listing, "the system shut down"))
		if j.listing != "" && !s.round.spoilt {
			s.check(finished || cutShort, checkpointing, "%s ended after %d of %d FRUs:\n%s", j.name, commits, len(j.frus), j.listing)
			s.check(j.aborts || j.completed() || commits < len(j.frus), checkpointing, "%s aborted, though its last FRU committed:\n%s", j.name, j.listing)
		}
		for _, u := range slices.Concat(j.frus[:commits]...) {
			u.file.tip = o.files[u.file]
		}
	}
	for f, records := range o.files {
		f.now = records
	}
	s.round.edits = nil
}

// An editor writes one job. Of the keys that exist already, and those of an
// indexed or relative file, it has those that leave its index when divided by jobs.
type editor struct {
	*simulation
	index, jobs int
	files       []*file
	records     map[*file]map[string]string
	cards       strings.Builder
	frus        []fru
}

func (s *simulation) writeEdit(index, jobs int) *job {
	e := &editor{simulation: s, index: index, jobs: jobs, records: map[*file]map[string]string{}}
	j := &job{name: fmt.Sprint("E", s.number()), repeat: !s.oneIn(3), aborts: s.oneIn(6)}
	var assigns, names string
	for _, i := range s.Perm(len(s.files))[:1+s.IntN(len(s.files))] {
		f := s.files[i]
		assigns += fmt.Sprintf("ASSIGN F%d, %s;\n", len(e.files), f.name)
		if s.round.mixed {
			assigns += fmt.Sprintf("DEFINE F%d, JOURNAL=%s;\n", len(e.files), pick(s, "BEFORE", "BOTH"))
		}
		e.files, e.records[f], names = append(e.files, f), f.now.byKey(), names+" "+f.name
	}
	e.gate()
	for left := 1 + s.IntN(5); left > 0; left-- {
		if s.oneIn(4) {
			e.doomedFRU("ROLLBACK")
		}
		if e.frus = append(e.frus, e.fru()); left > 1 || j.aborts {
			e.cards.WriteString("CHECKPOINT;\n")
			e.gate()
		}
	}
	if j.aborts {
		e.doomedFRU("ABORT")
	}
	option := map[bool]string{true: ", REPEAT"}[j.repeat]
	j.frus, j.deck = e.frus, fmt.Sprintf("$JOB %s;\nSTEP RECEDIT%s;\n%sASSIGN COMFILE, *EDITS;\nENDSTEP;\n$INPUT EDITS;\n%s$ENDINPUT;\n$ENDJOB;\n", j.name, option, assigns, &e.cards)
	s.logf("  %s: %d FRUs on%s, repeat %v, aborts %v", j.name, len(j.frus), names, j.repeat, j.aborts)
	return j
}

func (e *editor) gate() { fmt.Fprintf(&e.cards, "WAIT %d;\n", gate{e.index, len(e.frus)}.seconds()) }

func (e *editor) doomedFRU(end string) {
	before := map[*file]map[string]string{}
	for f, records := range e.records {
		before[f] = maps.Clone(records)
	}
	e.fru()
	e.records = before
	e.cards.WriteString(end + ";\n")
}

func (e *editor) fru() (updates fru) {
	for range pick(e.simulation, 1, 2, 5, 15, 70) {
		u := e.update(e.IntN(len(e.files)), updates)
		apply(e.records[u.file], u)
		if updates = append(updates, u); e.oneIn(12) {
			e.gate()
		}
	}
	return updates
}

// update never deletes what its FRU has written, so that every FRU shows in the files.
func (e *editor) update(ifn int, earlier fru) update {
	f, card := e.files[ifn], func(format string, args ...any) { fmt.Fprintf(&e.cards, format+";\n", args...) }
	span := keySpace
	if f.organization == "SEQ" {
		span = 2 * len(f.now)
	}
	number := 2 + e.IntN(span/e.jobs+1)*e.jobs + e.index
	key, where := fmt.Sprintf("%06d", number), fmt.Sprint(",RECNO=", number)
	switch {
	case f.organization == "INDEXED":
		where = ""
	case f.organization == "SEQ" && number <= len(f.now):
		key = keyOf(f.now[number-1])
	case f.organization == "SEQ":
		key, where = strconv.Itoa(100_000+e.number()), ""
	}
	record := fmt.Sprintf("%s %c%d", key, 'A'+e.IntN(3), e.number())
	switch written := slices.ContainsFunc(earlier, func(u update) bool { return u.file == f && u.key == key }); {
	case e.oneIn(8):
		by, which := 1+e.IntN(99), map[bool]string{true: "'" + counterKey + "'", false: "RECNO=1"}[f.organization == "INDEXED"]
		card("ADD F%d,%s,LOC=8,SIZE=8,BY=%d", ifn, which, by)
		return update{file: f, add: by}
	case e.records[f][key] == "":
		card("PUT F%d,'%s'%s", ifn, record, where)
	case f.organization == "SEQ" || written || e.oneIn(2):
		card("REWRITE F%d,'%s'%s", ifn, record, where)
	case f.organization == "INDEXED":
		record = ""
		card("DELETE F%d,'%s'", ifn, key)
	default:
		record = ""
		card("DELETE F%d%s", ifn, where)
	}
	return update{file: f, key: key, record: record}
}
