package ha

import (
	"errors"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine"
)

// lockOf is the HA-LOCK that is taken to recover a member's work. Each has its own, since
// two restarts have nothing to keep from each other.
func lockOf(member machine.Member) string { return "HALOCK." + string(member) }

// AwaitLock holds up a restart, before it mounts its system disk, for as long as the other
// member recovers from that. Once this one is up, no takeover begins.
func AwaitLock(m *machine.Machine, say func(message.Line)) error {
	own, _ := m.Members()
	for told := false; ; told = true {
		rung := m.Rung()
		release, err := m.Lock(lockOf(own))
		if err == nil {
			release()
		}
		if !errors.Is(err, machine.ErrReserved) {
			return err
		}
		if !told {
			say(message.LockRetained.With(own))
		}
		select {
		case <-rung:
		case <-m.Dark():
			return machine.ErrPowerOff
		}
	}
}

// Retained reports whether the other member has crashed in a takeover, and has not been
// loaded since. That can change when the channel is closed.
func (c *CMSR) Retained() (retained bool, rung <-chan struct{}) {
	c.work.Lock()
	defer c.work.Unlock()
	c.read()
	return c.view.Lock == c.other && c.view.Stale == nil, c.rung
}

// Force breaks a retained HA-LOCK. The services stay requested on the other member.
func (c *CMSR) Force() {
	c.work.Lock()
	defer c.work.Unlock()
	c.owe(func(t *Table) {
		if t.Lock == c.other {
			t.Lock = ""
		}
	})
	c.read()
}

// Join tells the table of a load, and names the JAS that are of HA type. While the table
// is out of reach, any may be.
func (c *CMSR) Join() (coupled []jas.Name) {
	c.work.Lock()
	defer c.work.Unlock()
	c.read()
	for _, name := range shared() {
		if c.declares(name) {
			coupled = append(coupled, name)
			c.locked(func() { c.servers[string(name)].coupled = true })
		}
		c.followCatalog(name)
	}
	return coupled
}

func (c *CMSR) declares(name jas.Name) bool {
	_, declared := c.view.Service(string(name))
	return declared || c.view.Name == "" && c.view.Stale != nil
}

// Reclaim takes each JAS that this member had when it stopped, so that the restart recovers
// its files. The first pass gives up those that are not to be ACTIVE.
func (c *CMSR) Reclaim() {
	c.work.Lock()
	defer c.work.Unlock()
	for _, name := range shared() {
		if v := c.servers[string(name)]; v.coupled && c.view.Custody[name].Keeper == c.own {
			if receipt, err := c.store.receipt(name); err == nil { // else JP73 comes when it is started
				_ = c.take(v, receipt, false) // any fault is met again then
				v.restarted = true
			}
		}
	}
}

// couple follows a CRCXGEN that has declared a JAS, or no longer does.
func (c *CMSR) couple() {
	for _, name := range shared() {
		v, declared := c.servers[string(name)], c.declares(name)
		if v.coupled == declared || v.taken {
			continue
		}
		if !declared {
			c.followCatalog(name) // or this member would claim the directory
		}
		if c.site.JAS.Journal(name).SetCoupled(declared) == nil {
			c.locked(func() { v.coupled = declared })
			c.followCatalog(name)
		}
	}
}

// followCatalog names the catalog of a JAS that the other member has created or moved, and drops
// that of one which has become the other's own. If it fails, the JAS says so when it is used.
func (c *CMSR) followCatalog(name jas.Name) {
	k, known, private := c.view.Custody[name], CatalogOf(c.site.Catalog, name), catalog.PrivateName(string(name))
	switch {
	case k.Catalog.Volume == "":
	case k.Owner == c.other && known == k.Catalog:
		_ = c.site.Catalog.Remove(private)
	case k.Owner == "" && known != k.Catalog && (known == Place{} || c.isGone(private)):
		_ = c.site.Catalog.Put(catalog.Entry{Name: private, Type: catalog.Private, Class: k.Catalog.Class, Media: []disk.Name{k.Catalog.Volume}})
	}
}

// isGone reports whether a catalog is no longer where this member knows it.
func (c *CMSR) isGone(private string) bool {
	_, _, err := c.site.Catalog.Rows(private)
	return errors.Is(err, disk.ErrNoFile) || errors.Is(err, machine.ErrNoMedium)
}

// CatalogOf is where a member's catalogs say that a JAS has its own.
func CatalogOf(catalogs *catalog.Set, name jas.Name) Place {
	if e, known := catalogs.PrivateOf(name.Directory()); known && e.Media != nil {
		return Place{e.Class, e.Media[0]}
	}
	return Place{}
}
