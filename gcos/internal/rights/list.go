package rights

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/users"
	"dps7/machine/rc"
)

const (
	// Others stands in a list for the projects that it does not name.
	Others = "*"
	// MaxProjects is the most that one list names.
	MaxProjects = 100
)

// A Grant is a project's right on a name, and the name whose list gives it.
type Grant struct {
	Project string
	Right   Right
	From    string
}

// A Table is all the grants on a name, the highest first. It is nil if no list is over it.
type Table []Grant

// Grants gathers the lists over a name: its own, or its group's, and then those of its
// directories. For each project the nearest one that names it, or Others, counts.
// Others never stands for an owner, who would else shut themselves out with it.
func Grants(catalogs *catalog.Set, name string) (t Table, err error) {
	if system(name) {
		return Table{{users.Admin, Owner, name}}, nil
	}
	named := map[string]bool{}
	for name = catalog.Refer(name).Group; name != ""; name = name[:max(0, strings.LastIndex(name, "."))] {
		l, err := catalogs.AccessList(name)
		if err != nil {
			return nil, err
		}
		covered := named[Others]
		for project, word := range l.Rights {
			right := slices.Index(rightNames, word)
			if right < 0 {
				return nil, fmt.Errorf("the access list of %s is %w: it has the right %q", name, disk.ErrDamaged, word)
			} else if !named[project] && (!covered || Right(right) == Owner) {
				t = append(t, Grant{project, Right(right), name})
			}
			named[project] = true
		}
	}
	slices.SortFunc(t, func(a, b Grant) int { return cmp.Or(cmp.Compare(b.Right, a.Right), cmp.Compare(a.Project, b.Project)) })
	return t, nil
}

func (t Table) find(project string) int {
	return slices.IndexFunc(t, func(g Grant) bool { return g.Project == project })
}

func (t Table) of(project string) Right {
	for _, p := range []string{project, Others} {
		if i := t.find(p); i >= 0 {
			return t[i].Right
		}
	}
	return None
}

// Lines shows the grants on a name, one line for each list that has a say, the nearest first.
func (t Table) Lines(name string) (lines []string) {
	var sources []string
	for _, g := range t {
		sources = append(sources, g.From)
	}
	slices.Sort(sources)
	for _, from := range slices.Backward(slices.Compact(sources)) {
		var words []string
		for right := Owner; right >= None; right-- {
			var projects []string
			for _, g := range t {
				if g.From == from && g.Right == right {
					projects = append(projects, g.Project)
				}
			}
			if len(projects) == 1 {
				words = append(words, fmt.Sprintf("%v=%s", right, projects[0]))
			} else if projects != nil {
				words = append(words, fmt.Sprintf("%v=(%s)", right, strings.Join(projects, " ")))
			}
		}
		if from != name {
			words = append(words, "FROM", from)
		}
		lines = append(lines, strings.Join(words, " "))
	}
	return lines
}

// unused reports whether nothing is cataloged or listed at a name or under it, so
// that whoever takes it takes nothing from anybody.
func (h Holder) unused(name string) (bool, error) {
	lists, err := h.catalogs.AccessLists(name)
	if err != nil {
		return false, err
	}
	// The names in a catalog that cannot be read count as there.
	entries, unread := h.catalogs.List(name)
	return lists == nil && len(entries) == 0 && unread == nil, nil
}

// Claim makes the holder's project the owner of a name that it is about to use, if no
// list is over the name and it is unused.
func (h Holder) Claim(name string) (claimed bool, err error) {
	name = catalog.Refer(name).Group
	if open, err := h.Open(name); !open || !h.registry.Validating() {
		return false, err
	}
	err = h.catalogs.SetAccessList(name, func() (_ map[string]string, _ bool, err error) {
		if claimed, err = h.Open(name); claimed {
			claimed, err = h.unused(name)
		}
		return map[string]string{h.Project: Owner.String()}, claimed, err
	})
	if err == nil && !claimed {
		err = h.Need(Write, name) // another may have claimed it meanwhile
	}
	return claimed && err == nil, err
}

// Change gives projects rights in the list of a name, and takes others out of it.
func (h Holder) Change(name string, give map[string]Right, remove []string) error {
	return h.catalogs.SetAccessList(name, func() (map[string]string, bool, error) {
		first, err := h.mayChange(name)
		if err != nil {
			return nil, false, err
		}
		l, err := h.catalogs.AccessList(name)
		if err != nil {
			return nil, false, err
		}
		rights := map[string]string{}
		maps.Copy(rights, l.Rights)
		if first && !h.Unbound() {
			rights[h.Project] = Owner.String()
		}
		for _, project := range remove {
			if rights[project] == "" {
				return nil, false, rc.ArgErr.Errorf("the list of %s itself does not name %s: NONE overrules a right that comes from a directory", name, project)
			}
			delete(rights, project)
		}
		for project, right := range give {
			rights[project] = right.String()
		}
		if len(rights) > MaxProjects {
			return nil, false, rc.ArgErr.Errorf("the list of %s would name %d projects, and has room for %d: %s stands for all others", name, len(rights), MaxProjects, Others)
		}
		return rights, true, nil
	})
}

// Drop deletes the list of a name. For SYSADMIN, it may be one that is damaged.
func (h Holder) Drop(name string) error {
	return h.catalogs.SetAccessList(name, func() (map[string]string, bool, error) {
		if l, err := h.catalogs.AccessList(name); err == nil && l.Rights == nil {
			return nil, false, rc.EfnUnkn.Errorf("%s has no access list of its own", name)
		}
		return nil, true, h.Need(Owner, name)
	})
}

// mayChange also reports whether the list would be the first over the name.
func (h Holder) mayChange(name string) (first bool, err error) {
	if system(name) {
		return false, Violation.Errorf("%s belongs to the system, and takes no access list", name)
	}
	grants, err := Grants(h.catalogs, name)
	if err != nil {
		return false, err
	} else if grants != nil {
		return false, h.Need(Owner, name)
	}
	if unused, err := h.unused(name); unused || err != nil {
		return true, err
	}
	return true, h.May(Administrator, name+" is in use and has no owner: giving it its first list")
}
