package gcos

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/ha"
)

// look returns the complex as it stands or, with a warning, as it was last seen.
func (o order) look() (ha.View, *ComplexStatus, error) {
	v := o.cmsr.Refresh()
	switch {
	case v.Name == "" && v.Stale != nil:
		return v, nil, v.Stale
	case v.Name == "":
		return v, nil, ha.ErrNoComplex
	case v.Stale != nil:
		o.reply("WARNING: THIS IS THE COMPLEX AS IT WAS LAST SEEN, SINCE %v", v.Stale)
	}
	return v, complexStatus(v, o.Machine().Coupling().Members), nil
}

func (o order) showServer(label string, s ServerStatus) {
	o.reply("%s", strings.TrimRight(serverColumns(label, s.Requested, s.Effective)+s.Reason, " "))
}

func (o order) displayService() error {
	v, status, err := o.look()
	if err == nil && o.Has("SERVICE") {
		_, err = v.Find(o.Text("SERVICE"))
	}
	if err != nil {
		return err
	}
	for _, s := range status.Services {
		if o.Has("SERVICE") && s.Name != o.Text("SERVICE") {
			continue
		}
		o.reply("SERVICE %s: TYPE %s", s.Name, s.Type)
		o.showServer("MEMBER", serverHeading)
		for _, server := range s.Servers {
			o.showServer(string(server.Member), server)
		}
		var users []string
		for _, user := range v.Users(s.Name) {
			users = append(users, user.Name)
		}
		o.reply("  %s", namesOr("MAIN_SERVICE: ", users, "NO MAIN SERVICES"))
		o.reply("  %s", namesOr("USED_SERVICE: ", strings.Fields(s.Uses), "NO USED SERVICES"))
	}
	if status.Services == nil {
		o.reply("COMPLEX %s HAS NO SERVICES", status.Name)
	}
	return nil
}

func (o order) displayMember() error {
	v, status, err := o.look()
	if err = cmp.Or(err, v.CheckMember(o.member())); err != nil {
		return err
	}
	o.showMember(v, status.Members[slices.IndexFunc(status.Members, func(m MemberStatus) bool { return m.Name == o.member() })])
	o.showServer("SERVICE", serverHeading)
	for _, s := range status.Services {
		for _, server := range s.Servers {
			if server.Member == o.member() {
				o.showServer(s.Name, server)
			}
		}
	}
	return nil
}

func (o order) showMember(v ha.View, m MemberStatus) {
	o.reply("MEMBER %s: %s, CMSR %s, MEMBER %s, SYSTEM DISK %s", m.Name, m.State, startedWord(m.CMSR), startedWord(m.Started), cmp.Or(v.Members[m.Name].SystemDisk, "UNKNOWN"))
}

func (o order) displayComplex() error {
	v, status, err := o.look()
	if err != nil {
		return err
	}
	kind, lock := "UNSWITCHABLE", "FREE"
	if status.Switchable {
		kind = "SWITCHABLE"
	}
	if status.HALock != "" {
		lock = "HELD BY " + string(status.HALock)
	}
	o.reply("COMPLEX %s: %s, HA-LOCK %s", status.Name, kind, lock)
	for _, m := range status.Members {
		o.showMember(v, m)
	}
	for _, s := range status.Services {
		var servers []string
		for _, server := range s.Servers {
			servers = append(servers, string(server.Member)+" "+server.Effective)
		}
		o.reply("SERVICE %-5s %s: %s", s.Name, s.Type, strings.Join(servers, ", "))
	}
	return nil
}

var serverHeading = ServerStatus{Requested: "REQ_STATE", Effective: "EFF_STATE"}

func serverColumns(label, requested, effective string) string {
	return fmt.Sprintf("  %-8s %-19s %-19s ", label, requested, effective)
}

func namesOr(title string, names []string, none string) string {
	if len(names) == 0 {
		return none
	}
	return title + strings.Join(names, ", ")
}

func startedWord(started bool) string {
	if started {
		return "STARTED"
	}
	return "NOT STARTED"
}
