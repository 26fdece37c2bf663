package gcos

import (
	"errors"
	"slices"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
)

func (r *request) displayJAS() error {
	type running struct {
		*job
		status JobStatus
		files  []step.File
	}
	var steps []running
	r.mu.Lock()
	for _, j := range r.sortedJobs() {
		if j.active && j.record.Step != nil {
			steps = append(steps, running{j, j.status(), j.files})
		}
	}
	r.mu.Unlock()
	connected := r.site.Connected()
	connections := func(s running) map[jas.Name]bool {
		for _, tds := range r.site.Terminals.Statuses() {
			if tds.Job == s.String() {
				return map[jas.Name]bool{jas.Name(tds.JAS): true}
			}
		}
		names := r.site.Connections(s.job, s.files)
		for _, name := range jas.Names() {
			if state := r.site.HAState(name); state.HA {
				names[name] = slices.Contains(connected, step.Connected{Who: s.String(), JAS: name})
				names[jas.Sys] = names[jas.Sys] && !(names[name] && state.Switchable)
			}
		}
		return names
	}
	for _, name := range jas.Names() {
		asked := r.Text("JAS_NAME") == string(name)
		if !asked && r.Text("JAS_NAME") != "ALLJAS" {
			continue
		}
		if _, created, err := r.site.Catalog.LocateDirectory(name); !created && err == nil && name != jas.Sys && !r.site.HAState(name).HA {
			if asked {
				return errors.New("the site has no " + string(name) + " JAS: MNJAS CREATE makes it")
			}
			continue
		}
		none := true
		for _, s := range steps {
			if st := s.status; connections(s)[name] {
				r.reply("%s", message.Linked.With(name, st.RON, st.Step, st.Name, st.User, st.Class, st.Module).Text)
				none = false
			}
		}
		for _, c := range connected {
			if c.JAS == name && ronOf(c.Who) == 0 {
				r.reply("JP80 JAS: %s THE COMMAND %s", name, c.Who)
				none = false
			}
		}
		if none {
			r.reply("%s", message.NoneLinked.With(name).Text)
		}
	}
	return nil
}

func (r *request) displayJournals() error {
	status := r.Journals()
	if extensions := message.Count(status.Extensions, "EXTENSION"); status.BeforeCapacity == 0 {
		r.reply("%-16s SYSTEM WITHOUT BEFORE JOURNAL, %s", jas.BeforeJournalName, extensions)
	} else {
		r.reply("%-16s %3d%% OF %d KB, %s", jas.BeforeJournalName, 100*status.BeforeBytes/status.BeforeCapacity, status.BeforeCapacity>>10, extensions)
	}
	for _, j := range status.Journals {
		switch {
		case !j.Active:
			r.reply("%-16s AVAILABLE", j.Name)
		case j.Bytes == 0:
			r.reply("%-16s EMPTY %s", j.Name, j.Switched)
		default:
			state := j.Switched
			if j.Current {
				state = "CURRENT"
			}
			r.reply("%-16s %3d%% OF %d KB, %v TO %v, %s", j.Name, 100*j.Bytes/max(1, j.Capacity), j.Capacity>>10, j.First, j.Last, state)
		}
	}
	return nil
}
