package utility

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/users"
	"dps7/machine/rc"
)

// CATMAINT's commands for projects, and for validation.

func (r *registrar) createProject(o siteOrder) error {
	if _, exists := r.site.Projects[o.project]; exists {
		r.warn(message.ProjectExists)
		return nil
	}
	return r.setProject(users.Project{Name: o.project}, o)
}

func (r *registrar) modifyProject(o siteOrder) error {
	p, exists := r.site.Projects[o.project]
	if !exists {
		r.warn(message.ProjectUnknown)
		return nil
	} else if r.changesNothing(o) {
		return nil
	}
	return r.setProject(p, o)
}

// changesNothing warns of an MD command that has only a name.
func (r *registrar) changesNothing(o siteOrder) bool {
	for _, p := range o.row.Params[1:] {
		if o.args.Has(p.Name) {
			return false
		}
	}
	r.warn(message.StatementIgnored)
	r.say("IT GIVES NOTHING TO CHANGE")
	return true
}

func (r *registrar) setProject(p users.Project, o siteOrder) error {
	switch o.args.Text("RIFCODE") {
	case users.MainOperator:
		p.RIFCode = users.MainOperator
	case users.StationOperator, "STATN":
		p.RIFCode = users.StationOperator
		r.say("RIFCODE=STATION IS RECORDED, AND HAS NO EFFECT: NO STATION HAS A CONSOLE")
	case "NONE":
		p.RIFCode = ""
	}
	list := "APPLIST"
	if o.args.Has("APPLIST") {
		p.Applications = nil
	} else if o.args.Has("ADDLIST") {
		list, p.Applications = "ADDLIST", slices.Clone(p.Applications)
	}
	for _, tds := range o.args.Raw(list) {
		if !slices.Contains(p.Applications, tds.Text) {
			p.Applications = append(p.Applications, tds.Text)
		}
	}
	if n := len(p.Applications); n > users.MaxApplications {
		return siteAbort(message.NoRoomForApplication, rc.ArgErr.Errorf("%s would have %d, and the limit is %d", p.Name, n, users.MaxApplications))
	}
	r.site.Projects[p.Name] = p
	return nil
}

// projectsNamed lists the projects that a name or a star stands for, and warns if there is none.
func (r *registrar) projectsNamed(name string) (names []string) {
	if _, exists := r.site.Projects[name]; exists {
		return []string{name}
	} else if name == "*" {
		names = slices.Sorted(maps.Keys(r.site.Projects))
	}
	if len(names) == 0 {
		r.warn(message.ProjectUnknown)
	}
	return names
}

func (r *registrar) listProjects(o siteOrder) error {
	for _, name := range r.projectsNamed(o.project) {
		p := r.site.Projects[name]
		r.say("PROJECT %-8s  RIFCODE=%-7s  APPLIST=(%s)", name, cmp.Or(p.RIFCode, "NONE"), strings.Join(p.Applications, ","))
		for _, of := range []*relation{&userRelation, &billingRelation} {
			for _, member := range of.members(r.site, name) {
				r.say("  %-7s %s", of.noun, of.describe(r.site, name, member))
			}
		}
	}
	return nil
}

func (r *registrar) deleteProjects(o siteOrder) error {
	for _, name := range r.projectsNamed(o.project) {
		members, billings := len(r.site.UsersOf(name)), len(r.site.Projects[name].Billings)
		if members+billings > 0 {
			r.warn(message.ProjectLinked)
			r.say("%s HAS %s AND %s", name, message.Count(members, "USER"), message.Count(billings, "BILLING"))
			continue
		}
		delete(r.site.Projects, name)
		r.say("PROJECT %s DELETED", name)
	}
	return nil
}

func (r *registrar) validate(o siteOrder) error {
	if r.site.Check = users.CheckProjects; o.args.Flag("BILLCHK") {
		r.site.Check = users.CheckBillings
	}
	if operator, registered := r.site.Users[users.Operator]; !registered || operator.Password != "" {
		r.say("WHOEVER GIVES A COMMAND MUST NOW LOG ON")
	}
	open := slices.DeleteFunc(r.site.UsersOf(users.Admin), func(name string) bool { return r.site.Users[name].Password != "" })
	if len(open) > 0 {
		r.say("ANYBODY CAN ACT AS THESE USERS OF %s, WHO HAVE NO PASSWORD: %s", users.Admin, strings.Join(open, " "))
	}
	return nil
}

func (r *registrar) stopValidating(siteOrder) error {
	r.site.Check = users.CheckNothing
	return nil
}
