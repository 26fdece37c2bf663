package utility

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/users"
)

// A relation is that of projects with users, or with billings. CATMAINT's commands for the two are alike.
type relation struct {
	noun string
	// own are the parameters that belong to the user or the billing, whatever the project.
	own []string

	nameMissing, illegalName, unknown, exists, related, unrelated *message.Message

	known   func(s *users.Site, name string) bool
	members func(s *users.Site, project string) []string
	has     func(s *users.Site, project, name string) bool
	add     func(s *users.Site, project, name string)
	remove  func(s *users.Site, project, name string) (gone bool)
	set     func(*registrar, siteOrder)
	// choices returns the list whose first name is the default, and says whose default that is.
	choices  func(s *users.Site, project, name string) (names []string, whose string)
	describe func(s *users.Site, project, name string) string
}

var userRelation = relation{
	noun: "USER", own: []string{"PASSWORD", "TDSCODE"},
	nameMissing: message.UserNameMissing, illegalName: message.IllegalUserName, unknown: message.UserUnknown,
	exists: message.UserExists, related: message.ProjectHasUser, unrelated: message.NoSuchUser,

	known:   func(s *users.Site, name string) bool { return s.Users[name].Name != "" },
	members: (*users.Site).UsersOf, add: (*users.Site).Join, remove: (*users.Site).Leave, set: (*registrar).setUser,
	has: func(s *users.Site, project, name string) bool {
		return slices.Contains(s.Users[name].Projects, project)
	},
	choices: func(s *users.Site, _, name string) ([]string, string) {
		return s.Users[name].Projects, "PROJECT OF " + name
	},
	describe: func(s *users.Site, project, name string) string {
		u, password := s.Users[name], "NO PASSWORD"
		if u.Password != "" {
			password = "HAS PASSWORD"
		}
		return fmt.Sprintf("%-17s  %-5s  TDSCODE=%v  %-12s", project+"."+name, defaultMark(u.Projects, project), u.TDSCode, password)
	},
}

var billingRelation = relation{
	noun: "BILLING", own: []string{"CREDIT"},
	nameMissing: message.BillingNameMissing, illegalName: message.IllegalBillingName, unknown: message.BillingUnknown,
	exists: message.BillingExists, related: message.ProjectHasBilling, unrelated: message.NoSuchBilling,

	known: func(s *users.Site, name string) bool { return s.Billings[name].Name != "" },
	members: func(s *users.Site, project string) []string {
		return slices.Sorted(slices.Values(s.Projects[project].Billings))
	},
	add: (*users.Site).Bill, remove: (*users.Site).Unbill, set: (*registrar).setBilling,
	has: func(s *users.Site, project, name string) bool {
		return slices.Contains(s.Projects[project].Billings, name)
	},
	choices: func(s *users.Site, project, _ string) ([]string, string) {
		return s.Projects[project].Billings, "BILLING OF " + project
	},
	describe: func(s *users.Site, project, name string) string {
		b := s.Billings[name]
		return fmt.Sprintf("%-17s  %-5s  CREDIT=%-8d   CHARGES=%d", project+"."+name, defaultMark(s.Projects[project].Billings, name), b.Credit, b.Charges)
	},
}

func defaultMark(choices []string, name string) string {
	if choices[0] == name {
		return "DFLT"
	}
	return "NDFLT"
}

func (r *registrar) createRelation(o siteOrder) error {
	switch of := o.row.Handler.of; {
	case r.projectsNamed(o.project) == nil:
	case of.has(r.site, o.project, o.name):
		r.warn(of.related)
	case of.known(r.site, o.name) && slices.ContainsFunc(of.own, o.args.Has):
		r.warn(of.exists)
	default:
		of.add(r.site, o.project, o.name)
		of.set(r, o)
	}
	return nil
}

func (r *registrar) modifyRelation(o siteOrder) error {
	if r.relationsNamed(o) != nil && !r.changesNothing(o) {
		o.row.Handler.of.set(r, o)
	}
	return nil
}

func (r *registrar) setUser(o siteOrder) {
	u := r.site.Users[o.name]
	if o.args.Has("PASSWORD") {
		u.Password = o.password
	}
	if digits := o.args.Text("TDSCODE"); digits != "" {
		code, _ := strconv.ParseUint(digits, 16, 32) // checked by its type
		u.TDSCode = users.Authority(code << (32 - 4*len(digits)))
	}
	u.Projects = r.prefer(u.Projects, o.project, o)
	r.site.Users[o.name] = u
}

func (r *registrar) setBilling(o siteOrder) {
	b, p := r.site.Billings[o.name], r.site.Projects[o.project]
	if o.args.Has("CREDIT") {
		b.Credit = o.args.Int("CREDIT")
	}
	if o.args.Has("CHARGES") {
		b.Charges = o.args.Int("CHARGES")
	}
	if b.Spent() && (o.args.Has("CREDIT") || o.args.Has("CHARGES")) {
		r.warn(message.InsufficientCredit)
	}
	p.Billings = r.prefer(p.Billings, o.name, o)
	r.site.Billings[o.name], r.site.Projects[o.project] = b, p
}

// prefer applies DFLT or NDFLT.
func (r *registrar) prefer(choices []string, name string, o siteOrder) []string {
	if !o.args.Flag("DFLT") && !o.args.Flag("NDFLT") {
		return choices
	}
	choices, ok := users.Preferring(choices, name, o.args.Flag("DFLT"))
	if !ok {
		r.warn(message.DefaultIgnored)
	}
	return choices
}

type projectMember struct{ project, name string }

// relationsNamed lists what project.name stands for, and warns if that is nothing.
func (r *registrar) relationsNamed(o siteOrder) (found []projectMember) {
	of, projects := o.row.Handler.of, r.projectsNamed(o.project)
	for _, project := range projects {
		if o.name == "*" {
			for _, name := range of.members(r.site, project) {
				found = append(found, projectMember{project, name})
			}
		} else if of.has(r.site, project, o.name) {
			found = append(found, projectMember{project, o.name})
		}
	}
	switch {
	case len(projects) == 0 || found != nil:
	case o.name == "*":
		r.warn(message.RelationUnknown)
	case !of.known(r.site, o.name):
		r.warn(of.unknown)
	default:
		r.warn(of.unrelated)
	}
	return found
}

func (r *registrar) listRelations(o siteOrder) error {
	of := o.row.Handler.of
	for _, m := range r.relationsNamed(o) {
		line := of.describe(r.site, m.project, m.name)
		if of.noun == "USER" {
			line += "  BILLINGS=(" + strings.Join(r.site.Projects[m.project].Billings, ",") + ")"
		}
		r.say("%s %s", of.noun, line)
	}
	return nil
}

func (r *registrar) deleteRelations(o siteOrder) error {
	of, found := o.row.Handler.of, r.relationsNamed(o)
	var lostDefaults []projectMember
	for _, m := range found {
		before, _ := of.choices(r.site, m.project, m.name)
		if of.remove(r.site, m.project, m.name) {
			r.say("%s %s.%s DELETED, AND WITH IT THE %[1]s %[3]s", of.noun, m.project, m.name)
		} else {
			r.say("%s %s.%s DELETED", of.noun, m.project, m.name)
		}
		if after, _ := of.choices(r.site, m.project, m.name); len(after) > 0 && after[0] != before[0] {
			lostDefaults = append(lostDefaults, m)
		}
	}
	told := map[string]bool{}
	for _, m := range lostDefaults {
		if left, whose := of.choices(r.site, m.project, m.name); len(left) > 0 && !told[whose] {
			told[whose] = true
			r.say("THE DEFAULT %s IS NOW %s", whose, left[0])
		}
	}
	return nil
}
