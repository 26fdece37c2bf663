package ha

import (
	"cmp"
	"errors"
	"regexp"
	"slices"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
)

// A draft is a description being read from CRCXGEN's directives.
type draft struct {
	Description
	site    []machine.Member
	members []machine.Member
	types   []Type
	named   bool
	// declared and mapped have the directives of each service, in this text.
	declared, mapped map[string]jcl.Args
}

type directive func(*draft, jcl.Args) error

var nameForm = regexp.MustCompile(`^[A-Z][A-Z0-9_-]{0,7}$`)

func checkName(s string) error {
	if !nameForm.MatchString(s) {
		return errors.New("a name here has 1 to 8 letters, digits, - or _, and starts with a letter")
	}
	return nil
}

// The types that the directives and the operator's commands share.
var (
	NameType    = jcl.Word("name8", checkName)
	MemberType  = jcl.Word("member", func(s string) error { return machine.Member(s).Check() })
	MembersType = jcl.List(MemberType, 2)

	typeParam = jcl.Param{Name: "TYPE", Type: jcl.Choice(string(JAS), string(TDS)), Required: true, Help: "The kind of service."}
)

var directives = jcl.NewTable(
	jcl.Row[directive]{Handler: (*draft).name, Verb: jcl.Verb{
		Name: "COMPLEX", Aliases: []string{"CX"}, Reconstructed: true, Help: "Names the complex.", Example: "COMPLEX NAME=CPX1;",
		Params: []jcl.Param{{Name: "NAME", Type: NameType, Positional: true, Required: true, Help: "The name."}},
	}},
	jcl.Row[directive]{Handler: (*draft).member, Verb: jcl.Verb{
		Name: "COMPLEX_MEMBER", Aliases: []string{"CXMB"}, Reconstructed: true, Help: "Declares a member. Each of the site's two has one.", Example: "CXMB NAME=SIT1;",
		Params: []jcl.Param{{Name: "NAME", Type: MemberType, Positional: true, Required: true, Help: "The member, as site.toml names it."}},
	}},
	jcl.Row[directive]{Handler: (*draft).serviceType, Verb: jcl.Verb{
		Name: "COMPLEX_SERVICE_TYPE", Aliases: []string{"CXSRVTYP"}, Help: "Declares that the complex has services of a type.", Example: "CXSRVTYP TYPE=JAS;",
		Params: []jcl.Param{typeParam},
	}},
	jcl.Row[directive]{Handler: (*draft).service, Verb: jcl.Verb{
		Name: "COMPLEX_SERVICE", Aliases: []string{"CXSRV"}, Help: "Declares a JAS of HA type, or a TDS that CMSC watches.", Example: "CXSRV NAME=TPHA TYPE=TDS USED_SERVICE=(BLUE);",
		Params: []jcl.Param{
			{Name: "NAME", Type: NameType, Positional: true, Required: true, Help: "BLUE, GREEN, or the name of the TDS."},
			typeParam,
			{Name: "USED_SERVICE", Type: jcl.Choice("BLUE", "GREEN"), Help: "The JAS of a TDS. With none it uses SYS JAS."},
			{Name: "JCL", Type: step.MemberType, Reconstructed: true, Help: "The member that has the job of a TDS. The default is TP7JCLAC."},
			{Name: "LIBRARY", Type: jcl.Word("file", catalog.CheckName), Reconstructed: true, Help: "Its cataloged library. The default is name.SLLIB."},
		},
	}},
	jcl.Row[directive]{Handler: (*draft).place, Verb: jcl.Verb{
		Name: "COMPLEX_SERVICE_MAP", Aliases: []string{"CXSRVMAP"}, Example: "CXSRVMAP COMPLEX_SERVICE=BLUE TYPE=JAS MEMBER=(SIT1,SIT2);",
		Help: "Says where a service runs. A JAS is on both members. A TDS that is on both is of HA type.",
		Params: []jcl.Param{
			{Name: "COMPLEX_SERVICE", Aliases: []string{"CXSRV"}, Type: NameType, Positional: true, Required: true, Help: "The service."},
			typeParam,
			{Name: "MEMBER", Type: MembersType, Required: true, Help: "The one that is to be ACTIVE, then its BACKUP."},
		},
	}},
)

// Verbs lists the directives of CRCXGEN.
func Verbs() (verbs []jcl.Verb) {
	for _, row := range directives.Rows() {
		verbs = append(verbs, row.Verb)
	}
	return verbs
}

// Describe reads directives, and reports all their faults. If the base has a name they
// add to it, and a service that they declare again takes the place of the old.
func Describe(base Description, site []machine.Member, text *jcl.Scanner) (Description, jcl.ErrorList) {
	d := &draft{Description: Description{base.Name, slices.Clone(base.Services)}, site: site, declared: map[string]jcl.Args{}, mapped: map[string]jcl.Args{}}
	statements, err := directives.ReadCommands(text)
	var faults jcl.ErrorList
	faults.Add(err)
	for _, st := range statements {
		row, args, err := directives.Bind(st)
		if err == nil {
			err = row.Handler(d, args)
		}
		faults.Add(err)
	}
	// What is missing after a faulty directive is no further fault.
	if len(faults) == 0 {
		d.complete(&faults, base.Name != "")
	}
	faults.Sort()
	return d.Description, faults
}

func (d *draft) name(a jcl.Args) error {
	if d.named {
		return a.Errorf("", "there is a COMPLEX directive already")
	}
	d.Name, d.named = a.Text("NAME"), true
	return nil
}

func (d *draft) member(a jcl.Args) error {
	member := machine.Member(a.Text("NAME"))
	switch {
	case !slices.Contains(d.site, member):
		return a.Errorf("NAME", "the site has no member %s: it has %s and %s", member, d.site[0], d.site[1])
	case slices.Contains(d.members, member):
		return a.Errorf("NAME", "the member %s is declared twice", member)
	}
	d.members = append(d.members, member)
	return nil
}

func (d *draft) serviceType(a jcl.Args) error {
	t := Type(a.Text("TYPE"))
	if slices.Contains(d.types, t) {
		return a.Errorf("TYPE", "the type %s is declared twice", t)
	}
	d.types = append(d.types, t)
	return nil
}

func (d *draft) service(a jcl.Args) error {
	s := Service{Name: a.Text("NAME"), Type: Type(a.Text("TYPE"))}
	if _, twice := d.declared[s.Name]; twice {
		return a.Errorf("NAME", "the service %s is declared twice", s.Name)
	}
	if s.Type == TDS && !slices.Contains(jas.Names(), jas.Name(s.Name)) {
		if err := tds.CheckName(s.Name); err != nil {
			return a.Errorf("NAME", "%v", err)
		}
		s.Uses, s.JCL, s.Library = jas.Name(a.Text("USED_SERVICE")), cmp.Or(a.Text("JCL"), "TP7JCLAC"), cmp.Or(a.Text("LIBRARY"), s.Name+".SLLIB")
	}
	for _, param := range []string{"USED_SERVICE", "JCL", "LIBRARY"} {
		if s.Type == JAS && a.Has(param) {
			return a.Errorf(param, "%s is for a TDS", param)
		}
	}
	d.declared[s.Name] = a
	if i := d.index(s.Name); i >= 0 {
		s.Members = d.Services[i].Members
		d.Services[i] = s
	} else {
		d.Services = append(d.Services, s)
	}
	return nil
}

func (d *draft) index(name string) int {
	return slices.IndexFunc(d.Services, func(s Service) bool { return s.Name == name })
}

func (d *draft) place(a jcl.Args) error {
	name := a.Text("COMPLEX_SERVICE")
	if _, twice := d.mapped[name]; twice {
		return a.Errorf("COMPLEX_SERVICE", "the service %s is mapped twice", name)
	}
	d.mapped[name] = a
	return nil
}

// Members reads a parameter of MembersType.
func Members(a jcl.Args, param string) (members []machine.Member) {
	for _, name := range a.Texts(param) {
		members = append(members, machine.Member(name))
	}
	return members
}

// complete joins the directives, which may come in any order.
func (d *draft) complete(faults *jcl.ErrorList, adding bool) {
	for name, a := range d.mapped {
		switch i := d.index(name); {
		case i < 0:
			faults.Add(a.Errorf("COMPLEX_SERVICE", "no CXSRV declares %s", name))
		case d.Services[i].Type != Type(a.Text("TYPE")):
			faults.Add(a.Errorf("TYPE", "%s is declared as a %s", name, d.Services[i].Type))
			fallthrough
		default:
			d.Services[i].Members = Members(a, "MEMBER")
		}
	}
	for _, s := range d.Services {
		a, declared := d.declared[s.Name]
		// The manual's examples declare the type JAS alone.
		if declared && !adding && s.Type == JAS && !slices.Contains(d.types, JAS) {
			faults.Add(a.Errorf("TYPE", "a JAS needs CXSRVTYP TYPE=JAS"))
		}
		param, err := d.fault(s, d.site)
		if m, mapped := d.mapped[s.Name]; mapped && param == "MEMBER" {
			faults.Add(m.Errorf(param, "%v", err))
		} else if err != nil && declared && param != "MEMBER" {
			faults.Add(a.Errorf(param, "%v", err))
		} else if err != nil {
			faults.Add(a.Errorf("", "%v", err))
		}
	}
	if adding {
		return
	}
	if !d.named {
		faults.Add(errors.New("no COMPLEX directive names the complex; ADD keeps what has been generated"))
	}
	for _, member := range d.site {
		if !slices.Contains(d.members, member) {
			faults.Add(errors.New("no CXMB declares the member " + string(member)))
		}
	}
}
