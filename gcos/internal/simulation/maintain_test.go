package simulation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"dps7/gcos"
	"dps7/jas"
	"dps7/machine"
)

// catalogs are the first parts of the files' names, for each JAS.
var catalogs = map[jas.Name]string{jas.Sys: "SIM", jas.Blue: "ASH", jas.Green: "ELM"}

// A service is what the model knows of a JAS.
type service struct {
	name jas.Name
	// saved says that there is a save of its directory. After a reload that the
	// save missed, a rebuild no longer knows which of a file's saves is the last.
	saved bool
}

func createCommand(name jas.Name) string {
	return fmt.Sprintf("CREATE %s CATV=DIR001:MS/FSA DIRV=DIR001:MS/FSA DIRSZ=2 JSZ=8 PMD=JRN002 PDVC=MS/FSA SMD=(%.1[1]sA1,%.1[1]sB1,%.1[1]sC1) SDVC=MT/T9 SDCP=1", name)
}

// threeJASSite is blankSite with BLUE and GREEN, and tapes for each JAS.
var threeJASSite = sync.OnceValues(func() (*machine.Memory, error) {
	blank, err := blankSite()
	if err != nil {
		return nil, err
	}
	host := blank.Copy(2)
	sys, err := gcos.Boot(host, newGateClock(), gcos.Options{})
	if err != nil {
		return nil, err
	}
	text := "VOLPREP NEW=(DEVCLASS=MS/FSA, MEDIA=DIR001); VOLPREP NEW=(DEVCLASS=MS/FSA, MEDIA=JRN002);"
	for _, name := range jas.Names() {
		for _, reel := range []string{"A1", "A2", "B1", "B2", "C1", "C2"} {
			text += fmt.Sprintf("VOLPREP NEW=(DEVCLASS=MT/T9, MEDIA=%.1s%s);", name, reel)
		}
		if name != jas.Sys {
			text += fmt.Sprintf("BUILD_CATALOG %s MEDIA=SYS001; JASMAINT COMMAND='%s; LINK %s CATNAME=%[1]s';", catalogs[name], createCommand(name), name)
		}
	}
	text += "JASMAINT COMMAND='MDPAR SDVC=MT/T9; MDMD ADDSMD=(SA1,SB1,SC1)'"
	return host, errors.Join(sys.Command(context.Background(), text, nil), sys.Close())
})

// withTapes runs an action only on a site with all three JAS.
func withTapes(do func(*simulation, *service)) func(*simulation) {
	return func(s *simulation) {
		if len(s.services) == 1 {
			s.edit()
		} else {
			do(s, pick(s, s.files...).service)
		}
	}
}

func (v *service) command(text string) string {
	return fmt.Sprintf("JASMAINT %s COMMAND='%s';\n", v.name, text)
}

// transfer sends the journal to tape, while jobs write it or at rest.
func (s *simulation) transfer(v *service) {
	statement := v.command(pick(s, "TRANSFER", "TRANSFER", "TRANSFER NEXT_MEDIA"))
	if s.oneIn(2) {
		s.accomplish(statement)
	} else {
		jobs := s.writeEdits()
		s.atSomeGate(func() { s.submit(s.utilityJob(statement), true) })
		s.run(jobs...)
		s.concludeEdits()
	}
	d := s.sys.Journals().Journals
	if !slices.ContainsFunc(d, func(f jas.FileStatus) bool { return f.JAS == v.name && f.Active }) {
		s.seen.add("journals all on tape")
	}
	s.round.hazard = calm
	s.rebuild()
}

func (s *simulation) recycle(v *service) {
	// With no other file to go on with, SWITCH is refused.
	s.accomplish(v.command(pick(s, "MDPAR AUTOCY=0", "MDPAR AUTOCY=1")+"; RECYCLE OBSOLETE") + v.command("SWITCH") + "JUMP CONTINUE;")
	s.rebuild()
}

func (v *service) directorySave() string {
	return fmt.Sprintf("(SAVE.%s, DEVCLASS=MS/FSA, MEDIA=SAV001)", v.name)
}

// rebuildDirectory puts an old directory back and rebuilds it, or else saves one.
func (s *simulation) rebuildDirectory(v *service) {
	if !v.saved {
		s.accomplish(fmt.Sprintf("FILSAVE INFILE=%s, OUTFILE=%s;", v.name.Directory(), v.directorySave()))
		v.saved = true
		s.edit()
		s.round.hazard = pick(s, hazards[1], hazards[2])
	}
	s.accomplish(fmt.Sprintf("FILREST INFILE=%s, OUTFILE=%s;\n", v.directorySave(), v.name.Directory()) + v.command("REBUILD"))
	s.seen.add("directories rebuilt")
	s.rebuild()
	s.saveAll(v)
}

func (s *simulation) saveAll(v *service) {
	for _, f := range s.files {
		if f.service == v {
			s.takeSave(f, "")
		}
	}
}

// recreate deletes a private JAS and creates it again.
func (s *simulation) recreate(v *service) {
	if v.name == jas.Sys {
		s.recycle(v)
		return
	}
	// A second try finds some of it done.
	s.accomplish(v.command("RECYCLE LASTDATE=TODAY") + "JUMP CONTINUE;" + v.command("DELETE") + "JUMP CONTINUE;" + v.command(createCommand(v.name)) + "JUMP CONTINUE;")
	if !s.journalizes(v) {
		s.check(s.round.spoilt, systemFiles, "%s JAS is not there after CREATE", v.name)
		s.accomplish(v.command("DELETE") + "JUMP CONTINUE;" + fmt.Sprintf("VOLPREP NEW=(DEVCLASS=MS/FSA, MEDIA=%.1sJ%d);", v.name, s.number()) +
			v.command(strings.Replace(createCommand(v.name), "JRN002", fmt.Sprintf("%.1sJ%d", v.name, s.names), 1)))
	}
	v.saved = false
	s.seen.add("JAS created again")
	s.saveAll(v)
}

func (s *simulation) journalizes(v *service) bool {
	return s.sys.Command(s.ctx, v.command("LIST"), nil) == nil
}

// salvage does what JP44 tells the operator to do.
func (s *simulation) salvage(sys *gcos.System) {
	for _, v := range s.services {
		called := func(e gcos.Event) bool { return strings.HasPrefix(e.Text, "JP44 "+string(v.name)) }
		if slices.ContainsFunc(sys.Events(0), called) {
			_ = sys.Command(s.ctx, "JRU "+string(v.name), nil) // the audit shows whether it has worked
			s.seen.add("JRU runs")
		}
	}
}
