package utility

import (
	"cmp"
	"fmt"
	"strings"

	"dps7/gcos/internal/ha"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var crcxgen = Utility{
	Verb: jcl.Verb{
		Name: "CRCXGEN", Reconstructed: true, Example: "CRCXGEN COMFILE=*COMPLEX, ADD;",
		Help: "Describes the complex of two coupled systems, for both. The services that stay as they are run on; one that is changed or left out must be stopped. With no parameter it lists the description.",
		Params: []jcl.Param{
			{Name: "COMFILE", Type: step.FileType, Help: "A file, member or enclosure of directives."},
			{Name: "ADD", Type: jcl.Flag(), Help: "Keep what has been generated, but for the services that the directives declare or map again. Alone, it only makes anew the files of the coupling disk that are damaged."},
			{Name: "DELETE", Type: jcl.Flag(), Help: "Delete the complex. BLUE and GREEN, like any JAS that is left out, become private JAS of this member."},
		},
	},
	Module: "H_CRCXGEN", Admin: true, Run: runCRCXGEN,
	Needs: func(a jcl.Args) (files []step.File, _ []share.Claim) {
		if a.Has("COMFILE") {
			files = append(files, file(a, "COMFILE"))
		}
		return files, nil
	},
	Check: func(a jcl.Args) error {
		if a.Flag("DELETE") && (a.Has("COMFILE") || a.Flag("ADD")) {
			return a.Errorf("DELETE", "DELETE takes neither COMFILE nor ADD")
		}
		return nil
	},
}

var errNoComplex = rc.FuncNav.Errorf("no complex has been generated: give a whole description, without ADD")

func runCRCXGEN(s *step.Step, a jcl.Args) error {
	cmsr, coupled := s.Complex.(*ha.CMSR)
	if !coupled {
		return rc.FuncNav.Errorf("the site has a single system: dps7 init --pair gives it a second member")
	}
	out := &listing{s: s}
	if !a.Has("COMFILE") && !a.Flag("ADD") && !a.Flag("DELETE") {
		v := cmsr.Refresh()
		if v.Name == "" || v.Stale != nil {
			return cmp.Or(v.Stale, errNoComplex)
		}
		listComplex(out, v.Description)
		return out.err
	}
	describe, err := readDirectives(out, a)
	if err = cmp.Or(err, out.err, s.Poll()); err != nil {
		return err
	}
	var was, now ha.Description
	made, err := cmsr.Generate(func(old ha.Description) (_ ha.Description, err error) {
		if was = old; old.Name == "" && (a.Flag("ADD") || a.Flag("DELETE")) {
			return old, errNoComplex
		}
		now, err = describe(old)
		return now, err
	})
	if err != nil {
		return err
	}
	verdict := message.ComplexGenerated.With(was.Name, "DELETED")
	if now.Name != "" {
		listComplex(out, now)
		verdict = message.ComplexGenerated.With(now.Name, "GENERATED")
	}
	for _, name := range made {
		s.Report("%s ALLOCATED ON %s", name, s.Machine.Coupling().Disk)
	}
	s.Job.Report(verdict)
	s.Job.Console(verdict)
	return out.err
}

// readDirectives lists them, and returns what they make of a description.
func readDirectives(out *listing, a jcl.Args) (func(ha.Description) (ha.Description, error), error) {
	s := out.s
	if a.Flag("DELETE") {
		return func(ha.Description) (ha.Description, error) { return ha.Description{}, nil }, nil
	} else if !a.Has("COMFILE") {
		return func(old ha.Description) (ha.Description, error) { return old, nil }, nil
	}
	text, err := readSource(s, file(a, "COMFILE"))
	if err != nil {
		return nil, err
	}
	out.line("CRCXGEN  %s  %v", text.Name, jas.StampOf(s.Machine.Now()))
	for i, line := range text.Lines {
		out.line("%5d  %s", text.FirstLine+i, strings.TrimRight(line, " "))
	}
	out.line("")
	return func(base ha.Description) (ha.Description, error) {
		if !a.Flag("ADD") {
			base = ha.Description{}
		}
		lines := jcl.NewLineReader(text.Name, jcl.UTF8.Mark(strings.NewReader(strings.Join(text.Lines, "\n"))))
		d, faults := ha.Describe(base, s.Machine.Coupling().Members, jcl.NewLineScanner(text.Name, text.FirstLine, lines.Next))
		if len(faults) > 0 {
			return d, rc.ArgErr.Errorf("the complex has not been generated:\n%s", faults.Render())
		}
		return d, nil
	}, nil
}

// listComplex prints a description as the directives that would generate it.
func listComplex(out *listing, d ha.Description) {
	out.line("COMPLEX NAME=%s;", d.Name)
	for _, member := range out.s.Machine.Coupling().Members {
		out.line("CXMB NAME=%s;", member)
	}
	typed := map[ha.Type]bool{}
	for _, s := range d.Services {
		if !typed[s.Type] {
			typed[s.Type] = true
			out.line("CXSRVTYP TYPE=%s;", s.Type)
		}
		more := ""
		if s.Uses != "" {
			more = fmt.Sprintf(" USED_SERVICE=(%s)", s.Uses)
		}
		if s.Type == ha.TDS {
			more += fmt.Sprintf(" JCL=%s LIBRARY=%s", s.JCL, s.Library)
		}
		out.line("CXSRV NAME=%s TYPE=%s%s;", s.Name, s.Type, more)
		members := string(s.Members[0])
		if len(s.Members) > 1 {
			members += "," + string(s.Members[1])
		}
		out.line("CXSRVMAP COMPLEX_SERVICE=%s TYPE=%s MEMBER=(%s);", s.Name, s.Type, members)
	}
}
