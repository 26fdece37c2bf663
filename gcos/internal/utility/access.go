package utility

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/savefile"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/users"
	"dps7/jcl"
	"dps7/machine/rc"
)

var listedParam = jcl.Param{
	Name: "NAME", Aliases: []string{"FILE", "EFN"}, Positional: true, Required: true,
	Help: "A file, a generation group, or the first parts of names. It need not be cataloged.",
	Type: jcl.Word("name", func(name string) error {
		if r := catalog.Refer(name); !r.Plain() {
			return errors.New("a generation has the list of its group, " + r.Group)
		}
		return catalog.CheckName(name)
	}),
}

func projectsParam(name, help string) jcl.Param {
	return jcl.Param{Name: name, Help: help, Type: jcl.List(jcl.Word("project|*", func(project string) error {
		if project != rights.Others && (len(project) > users.MaxName || strings.Contains(project, ".") || catalog.CheckName(project) != nil) {
			return errors.New("a project has 1 to 8 letters, digits, - or _, and * stands for all others")
		}
		return nil
	}), rights.MaxProjects)}
}

var modifyACL = Utility{
	Verb: jcl.Verb{
		Name: "MODIFY_ACL", Aliases: []string{"MDACL"}, Reconstructed: true,
		Help: "Gives projects rights on a name and on all names under it. Each right includes those that follow it here, and * stands for the projects that are not named, but for the owners of its directories. It needs OWNER.",
		Params: []jcl.Param{
			listedParam,
			projectsParam("OWNER", "They may delete files, and change entries and lists."),
			projectsParam("RECOVERY", "They may restore files, roll them forward, record their saves, and lower their protection with DEFINE."),
			projectsParam("WRITE", "They may make, load and update files, and shift groups."),
			projectsParam("READ", "They may read, copy and save files."),
			projectsParam("NONE", "They may do nothing, whatever the list of a directory says."),
			projectsParam("REMOVE", "They leave this list, and have what the directories give."),
		},
		Example: "MODIFY_ACL BANK, OWNER=BANK, READ=(AUDIT TELLERS);",
	},
	Module: "H_CATALOG",
	Check: func(a jcl.Args) error {
		named := map[string]string{}
		for _, param := range []string{"OWNER", "RECOVERY", "WRITE", "READ", "NONE", "REMOVE"} {
			for _, project := range a.Texts(param) {
				if named[project] != "" {
					return a.Errorf(param, "%s is named in %s already, and a project has one right", project, named[project])
				}
				named[project] = param
			}
		}
		if len(named) == 0 {
			return a.Errorf("", "nothing to change: give OWNER, RECOVERY, WRITE, READ, NONE or REMOVE")
		}
		return nil
	},
	Run: runModifyACL,
}

func runModifyACL(s *step.Step, a jcl.Args) error {
	give := map[string]rights.Right{}
	for right := rights.None; right <= rights.Owner; right++ {
		for _, project := range a.Texts(right.String()) {
			give[project] = right
		}
	}
	name, remove := a.Text("NAME"), a.Texts("REMOVE")
	if own, _ := s.Catalog.AccessList(name); s.Repeated { // Change meets the error
		remove = slices.DeleteFunc(remove, func(project string) bool { return own.Rights[project] == "" })
	}
	if err := s.Rights().Change(name, give, remove); err != nil {
		return err
	}
	for _, project := range slices.Sorted(maps.Keys(give)) {
		if _, known := s.Users.Project(project); project == users.Admin && give[project] != rights.Owner {
			s.Warn("%s KEEPS EVERY RIGHT, WHATEVER A LIST SAYS", project)
		} else if !known && project != rights.Others && s.Users.Validating() {
			s.Warn("THERE IS NO PROJECT %s", project)
		}
	}
	return showAccess(s, name)
}

var deleteACL = Utility{
	Verb: jcl.Verb{
		Name: "DELETE_ACL", Aliases: []string{"DLACL"}, Reconstructed: true, Params: []jcl.Param{listedParam}, Example: "DELETE_ACL BANK.ACCOUNTS;",
		Help: "Deletes the access list of a name, which then has what its directories give. A list outlives its file until then. It needs OWNER.",
	},
	Module: "H_CATALOG",
	Run: func(s *step.Step, a jcl.Args) error {
		if err := s.Rights().Drop(a.Text("NAME")); err != nil && (!s.Repeated || rc.Of(err) != rc.EfnUnkn) {
			return err
		}
		return showAccess(s, a.Text("NAME"))
	},
}

var listACL = Utility{
	Verb: jcl.Verb{
		Name: "LIST_ACL", Aliases: []string{"LSACL"}, Reconstructed: true, Example: "LIST_ACL BANK;",
		Help:   "Shows the rights on a name, with the directory that each comes from, and on the names under it that have lists.",
		Params: []jcl.Param{{Name: "NAME", Aliases: listedParam.Aliases, Type: step.NameType, Positional: true, Help: "With none, every name that has a list."}},
	},
	Module: "H_CATALOG",
	Run: func(s *step.Step, a jcl.Args) error {
		lists, err := s.Catalog.AccessLists(a.Text("NAME"))
		if err != nil {
			return err
		}
		var names []string
		if a.Has("NAME") {
			names = []string{a.Text("NAME")}
		}
		for _, l := range lists {
			names = append(names, l.Name)
		}
		return showAccess(s, names...)
	},
}

func showAccess(s *step.Step, names ...string) error {
	l := &listing{s: s}
	for _, name := range names {
		grants, err := rights.Grants(s.Catalog, name)
		if l.err = cmp.Or(l.err, err); grants == nil {
			l.line("%s HAS NO ACCESS LIST: EVERY PROJECT HAS EVERY RIGHT", name)
		}
		for _, line := range grants.Lines(name) {
			l.line("%s %s", name, line)
		}
	}
	if names == nil {
		l.line("NO NAME HAS AN ACCESS LIST")
	} else if !s.Users.Validating() {
		l.line("NO LIST IS IN FORCE UNTIL CATMAINT'S VAL")
	}
	return l.err
}

// access adds the rights on a file to its description. The system's files have none to show.
func (l *listing) access(name string) {
	if step.CheckOurs(name) != nil {
		return
	}
	grants, err := rights.Grants(l.s.Catalog, name)
	l.err = cmp.Or(l.err, err)
	for _, line := range grants.Lines(name) {
		l.line("  ACCESS: %s", line)
	}
}

// needOwner refuses a step that may not change or delete the entry of a name.
func needOwner(s *step.Step, name string) error {
	if isCatalog(s, name) {
		return s.Rights().NeedCatalog(name)
	}
	return s.Rights().Need(rights.Owner, name)
}

// checkLabelled keeps what is protected from being saved on a tape with no labels, where
// it could be read as anything.
func checkLabelled(s *step.Step, out step.File, header savefile.Header) error {
	if !out.Unlabelled || !s.Users.Validating() {
		return nil
	}
	if header.File != nil {
		if open, err := s.Rights().Open(header.File.Name); open || err != nil {
			return err
		}
	}
	return rights.Violation.Errorf("with LABEL=NONE no right would protect %s: save on a tape with labels", out.Name)
}
