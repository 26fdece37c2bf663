package simulation

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/jas"
)

// An action is something that a user does. It runs jobs with run or accomplish,
// says in round.mayHold what they may leave in a file, and updates the model.
type action struct {
	name   string
	weight int
	run    func(*simulation)
}

var actions = []action{
	{"edit", 14, (*simulation).edit},
	{"edit with mixed journals", 3, (*simulation).editMixed},
	{"edit, and rebuild to a date midway", 2, (*simulation).rebuildMidway},
	{"save", 2, func(s *simulation) { s.takeSave(pick(s, s.files...), "") }},
	{"rebuild", 5, (*simulation).rebuild},
	{"allocate", 1, (*simulation).allocate},
	{"deallocate", 1, (*simulation).deallocate},
	{"reload", 1, (*simulation).reload},
	{"change the catalog", 1, (*simulation).recatalog},
	{"lose a volume", 2, (*simulation).loseVolume},
	{"lose the journal", 1, (*simulation).loseJournal},
	{"transfer", 5, withTapes((*simulation).transfer)},
	{"recycle and switch", 2, withTapes((*simulation).recycle)},
	{"rebuild a directory", 3, withTapes((*simulation).rebuildDirectory)},
	{"delete and create a JAS", 2, withTapes((*simulation).recreate)},
	{"set the clock", 1, (*simulation).setClock},
	{"damage a copy", 1, func(s *simulation) { s.damage(4) }},
}

func (f *file) saveStatement() string {
	return fmt.Sprintf("FILSAVE INFILE=%s, OUTFILE=%s;", f.name, f.save)
}

func (f *file) restoreStatement() string {
	return fmt.Sprintf("FILREST INFILE=%s, OUTFILE=%s;", f.save, f.name)
}

// takeSave runs some statements that leave f.now in the file, and saves it.
func (s *simulation) takeSave(f *file, first string) {
	s.accomplish(first + f.saveStatement())
	f.saved, f.tip, f.instants, f.setBack = f.now, f.now, nil, false
	s.seen.add("saves")
}

// load returns new contents for a file, and the statement that loads them.
func (s *simulation) load(f *file) (contents, string) {
	records := contents{counter(0)}
	for n := range pick(s, 0, 20, 150) {
		records = append(records, fmt.Sprintf("%06d L%d", n+2, s.number()))
	}
	return records, fmt.Sprintf("CREATE INFILE=*CARDS, OUTFILE=%s;\n$INPUT CARDS;\n%s\n$ENDINPUT;\n", f.name, strings.Join(records, "\n"))
}

func (s *simulation) catalogOptions(f *file) string {
	f.journal, f.share = pick(s, "BOTH", "BOTH", "BEFORE"), pick(s, "MONITOR", "MONITOR", "NORMAL")
	return fmt.Sprintf("CATMODIF %s, JOURNAL=%s, SHARE=%s;\n", f.name, f.journal, f.share)
}

func (s *simulation) allocate() {
	if len(s.files) == 5 {
		s.deallocate()
		return
	}
	n := s.number()
	v, volumes := pick(s, s.services...), userVolumes
	if v.name != jas.Sys {
		volumes = volumes[:2] // not VBO
	}
	f := &file{
		name: fmt.Sprint(catalogs[v.name], ".F", n), organization: pick(s, "INDEXED", "INDEXED", "RELATIVE", "SEQ"),
		volume: pick(s, volumes...), service: v, loose: true,
	}
	f.save = fmt.Sprintf("(SAVE.F%d, %s)", n, pick(s, "DEVCLASS=MT/T9, MEDIA=TAP001", "DEVCLASS=MS/FSA, MEDIA=SAV001"))
	form := fmt.Sprintf("RECSIZE=%d, CISIZE=%d", recordSize, pick(s, 512, 512, 2048))
	if f.organization == "INDEXED" {
		form += ", KEYLOC=1, KEYSIZE=6" + pick(s, "", ", RECFORM=V", ", SECIDX=((KEYLOC=8, KEYSIZE=1, DUPREC))")
	}
	records, load := s.load(f)
	s.files, f.now = append(s.files, f), records
	s.takeSave(f, fmt.Sprintf("DEALLOC %s; JUMP CONTINUE;\nPREALLOC %[1]s, GLOBAL=(MEDIA=%s), FILESTAT=CAT, UFAS=(%s=(%s));\n",
		f.name, f.volume.name, f.organization, form)+s.catalogOptions(f)+load)
	f.loose = false
}

func (s *simulation) deallocate() {
	if len(s.files) == 1 {
		s.allocate()
		return
	}
	f := pick(s, s.files...)
	f.loose = true
	// A second try finds some of it done. The audit of the catalog shows that it is.
	s.accomplish(fmt.Sprintf("DEALLOC %s; JUMP CONTINUE; %s JUMP CONTINUE;", f.name, f.service.command("FGTUF "+f.name+" FORCE")))
	if s.round.spoilt {
		s.accomplish(fmt.Sprintf("DEALLOC %s; JUMP CONTINUE;", f.name))
	}
	s.files = slices.DeleteFunc(s.files, func(other *file) bool { return other == f })
}

func (s *simulation) reload() {
	f := pick(s, s.files...)
	records, load := s.load(f)
	s.round.mayHold[f], f.now = []contents{f.now, records}, records
	s.takeSave(f, load)
}

func (s *simulation) recatalog() {
	f := pick(s, s.files...)
	s.takeSave(f, s.catalogOptions(f))
}

// rebuild restores a file and rolls it forward, to the end or to a date.
func (s *simulation) rebuild() {
	files := slices.DeleteFunc(slices.Clone(s.files), func(f *file) bool { return f.journal != "BOTH" })
	if len(files) == 0 {
		s.recatalog()
		return
	}
	f := pick(s, files...)
	want, until := f.tip, ""
	if len(f.instants) > 0 && s.oneIn(2) {
		at := pick(s, f.instants...)
		want, until = at.tip, fmt.Sprint(", ENDDATE=", jas.StampOf(at.date))
		s.seen.add("rollforwards to a date")
	}
	if s.round.blame = rebuilding; f.setBack {
		s.round.blame = ordering
		s.seen.add("rollforwards over a clock set back")
	}
	s.round.mayHold[f], f.loose = []contents{f.now, f.saved, want}, f.saved == nil
	s.accomplish(fmt.Sprintf("%s ROLLFWD %s%s;", f.restoreStatement(), f.name, until))
	s.round.mayHold[f], f.loose, f.now = []contents{want}, false, want
	s.audit(s.observe(s.sys))
	s.seen.add("rollforwards")
}

// rebuildMidway rolls a file forward to an instant at which jobs were within FRUs.
func (s *simulation) rebuildMidway() {
	h := s.round.hazard
	s.round.hazard = calm
	var midway map[*file]instant
	s.atSomeGate(func() {
		s.clock.Advance(time.Second)
		if now := s.sys.Machine().Now(); now.After(s.latest) {
			s.latest, midway = now, map[*file]instant{}
			for f, committed := range s.observeCopy().files {
				if slices.Equal(committed, f.now) {
					committed = f.tip
				}
				midway[f] = instant{now, committed}
			}
			s.seen.add("dates noted midway")
		}
		s.clock.Advance(time.Second)
	})
	s.run(s.writeEdits()...)
	s.concludeEdits()
	for f, at := range midway {
		f.instants = []instant{at}
	}
	s.round.hazard = h
	s.rebuild()
}

// loseVolume destroys a disk under running jobs. Its files with After protection
// must come back with every commit, in step with the files that were not lost.
func (s *simulation) loseVolume() {
	v := pick(s, s.files...).volume
	lost := slices.DeleteFunc(slices.Clone(s.files), func(f *file) bool { return f.volume != v })
	if slices.ContainsFunc(lost, func(f *file) bool { return !slices.Equal(f.now, f.tip) || f.saved == nil && f.journal != "BOTH" }) {
		s.edit()
		return
	}
	var done bool
	destroy := func() {
		if !done && !s.down() {
			_, err := s.sys.Machine().HeadCrash(v.name)
			done, s.round.spoilt = err == nil, true
			for _, f := range lost {
				f.loose = true
			}
		}
	}
	h := s.round.hazard
	s.round.hazard = pick(s, calm, hazards[1])
	s.atSomeGate(destroy)
	s.run(s.writeEdits()...)
	destroy()
	s.check(done, progress, "%s could not be destroyed", v.name)
	s.seen.add("volumes lost")

	s.accomplish(fmt.Sprintf("VOLPREP NEW=(MEDIA=%s, %s);", v.name, v.form))
	var statements string
	for _, f := range lost {
		if statements += f.restoreStatement(); f.journal == "BOTH" {
			statements += fmt.Sprintf("ROLLFWD %s;\n", f.name)
		} else {
			s.round.mayHold[f] = []contents{f.saved}
		}
	}
	s.round.hazard, s.round.blame = h, rebuilding
	s.accomplish(statements)
	for _, f := range lost {
		f.loose = false
	}
	s.round.rebuilt = true
	s.concludeEdits()
}

// loseJournal replaces the After Journal's disk at rest. The saves that follow
// must serve every later rollforward.
func (s *simulation) loseJournal() {
	_, err := s.sys.Machine().HeadCrash("JRN001")
	s.must(err)
	h := s.round.hazard
	s.round.hazard = calm
	s.accomplish("VOLPREP NEW=(DEVCLASS=MS/FSA, MEDIA=JRN001);")
	s.round.hazard = h
	for _, f := range s.files {
		s.takeSave(f, "")
	}
	s.seen.add("journals lost")
}

func (s *simulation) setClock() {
	by := pick(s, -3*time.Minute, -3*time.Minute, -30*time.Hour, 40*time.Hour)
	s.must(s.sys.Command(s.ctx, fmt.Sprint("MODIFY_TIME ", jas.StampOf(s.sys.Machine().Now().Add(by))), nil))
	for _, f := range s.files {
		if by < 0 {
			f.instants, f.setBack = nil, true
		}
	}
	s.edit()
}
