package gcos

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/users"
	"dps7/jas"
	"dps7/machine"
)

// ResetPassword gives a user of SYSADMIN a new password, or with "" none, on a site whose
// system is stopped. It asks for no old one: whoever holds a site's files holds the site.
// It starts no job and recovers no file, and it leaves a line in SYS.ERLOG.
// Each member of a pair has its own users; the empty name stands for the first.
func ResetPassword(host machine.Host, clock machine.Clock, member machine.Member, user, password string) error {
	var hash users.Hash
	if password != "" {
		if err := users.CheckPassword(password); err != nil {
			return err
		}
		hash = users.NewHash(password)
	}
	m, err := machine.PowerOnMember(host, clock, member)
	if err != nil {
		return &SiteError{Err: err}
	}
	defer m.PowerOff()
	registry, log, err := openForReset(m)
	if err != nil {
		return &SiteError{Err: err}
	}
	user = strings.ToUpper(user)
	return registry.Update(func(site *users.Site) error {
		admins := site.UsersOf(users.Admin)
		if len(admins) == 0 {
			return fmt.Errorf("the site has no user of %s, so it validates nobody and asks for no password", users.Admin)
		} else if !slices.Contains(admins, user) {
			return fmt.Errorf("%s is not one of the users of %s: %s. They can change any password with CATMAINT's MDU", printable(user), users.Admin, strings.Join(admins, ", "))
		}
		// The note comes first, so that no crash can leave a reset without one.
		log.Add(jas.StampOf(m.Now()), erlog.System, "THE PASSWORD OF "+user+" IS BEING RESET FROM THE HOST")
		u := site.Users[user]
		u.Password = hash
		site.Users[user] = u
		return nil
	})
}

func openForReset(m *machine.Machine) (*users.Registry, *erlog.Log, error) {
	system, err := mountSystemDisk(m, Options{})
	if err != nil {
		return nil, nil, err
	}
	queue, err := spool.Open(system.Volume)
	if err != nil {
		return nil, nil, err
	}
	m.SetTimeShift(time.Duration(queue.System().TimeShift) * time.Millisecond)
	log, err := erlog.Open(system.Volume)
	if err != nil {
		return nil, nil, err
	}
	table, err := disk.OpenTable(system.Volume, catalog.SiteName)
	if err != nil {
		return nil, nil, err
	}
	registry, err := users.Open(table)
	return registry, log, err
}
