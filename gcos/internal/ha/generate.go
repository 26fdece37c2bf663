package ha

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"dps7/disk"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// Generate stores the description that describe makes of the present one. One with no name
// deletes the complex. A table that is missing or damaged is made again from what this
// member last read. It names the files that it has had to make.
func (c *CMSR) Generate(describe func(Description) (Description, error)) (made []string, err error) {
	c.work.Lock()
	defer c.work.Unlock()
	m := c.site.Machine
	err = c.store.with(func(v *disk.Volume) error {
		file, old, err := readTable(v, m.Coupling().Members)
		if errors.Is(err, disk.ErrDamaged) || err == nil && file == nil {
			old = c.view.clone()
		} else if err != nil {
			return err
		}
		t := old.clone()
		if t.Description, err = describe(old.Description); err != nil {
			return err
		}
		if err := c.forget(old, t); err != nil {
			return err
		}
		c.noteCatalogs(old, t)
		if made, err = makeStateFiles(v, t.Description); err != nil {
			return err
		}
		t.Version, t.Serial = formatVersion, old.Serial+1
		if file != nil {
			return file.Update(disk.Put(tableKey, t))
		}
		made = append(made, TableName)
		return disk.RestoreTable(v, TableName, []disk.Change{disk.Put(tableKey, t)})
	})
	if err == nil {
		m.Ring()
		c.read()
	}
	return made, err
}

// forget drops from the new table what it has of services that are changed or gone. They
// must be EMPTY on both members.
func (c *CMSR) forget(old, t *Table) error {
	var orders []string
	for _, s := range append(old.ofType(TDS), old.ofType(JAS)...) {
		now, kept := t.Service(s.Name)
		if reflect.DeepEqual(now, s) {
			continue
		}
		view := c.view
		view.Table = old
		busy := func(member machine.Member) bool {
			state := view.Server(s.Name, member).State
			return state != Empty && state != Down
		}
		if keeper := old.Custody[jas.Name(s.Name)].Keeper; old.started(s.Name) {
			orders = append(orders, "TSRV "+s.Name)
		} else if keeper != "" && !kept || busy(c.own) || busy(c.other) {
			return rc.Busy.Errorf("%s is changed or left out, and a member has yet to give it up: DSRV %[1]s shows which", s.Name)
		}
		if !kept {
			delete(t.Requests, s.Name)
		}
	}
	if orders != nil {
		return rc.Busy.Errorf("a service that is changed or left out must be stopped: give %s", strings.Join(orders, "; "))
	}
	if t.Name == "" {
		clear(t.Members)
	}
	return nil
}

// noteCatalogs lets the other member find a JAS that joins the complex, and gives this one
// a JAS that leaves it.
func (c *CMSR) noteCatalogs(old, t *Table) {
	for _, name := range shared() {
		_, was := old.Service(string(name))
		_, is := t.Service(string(name))
		if was == is {
			continue
		}
		t.custody(name, func(k *Custody) {
			k.Catalog, k.Owner = cmp.Or(CatalogOf(c.site.Catalog, name), k.Catalog), c.own
			if is {
				k.Owner = ""
			}
		})
	}
}

// madeKey has the IDs of the disks that Install has begun to fill, until a member is first loaded.
const madeKey = "made"

// BeginInstall marks the disks of a new pair, before anything else is put on them, so that a
// second attempt can tell them from a user's.
func BeginInstall(v *disk.Volume, ids []uint64) error {
	return disk.RestoreTable(v, TableName, []disk.Change{disk.Put(madeKey, ids)})
}

// Unfinished returns what BeginInstall was given, if no member has been loaded since.
func Unfinished(v *disk.Volume) []uint64 {
	file, err := disk.OpenTable(v, TableName)
	if err != nil {
		return nil
	}
	ids, _, _ := disk.Row[[]uint64](file, madeKey) // with none, no disk is taken for a leftover
	return ids
}

// Install ends what BeginInstall began. It generates a complex of BLUE and GREEN, each with
// another member first, and starts all of it.
func Install(v *disk.Volume, name string, members [2]machine.Member, custody map[jas.Name]Custody) error {
	t := (&Table{Version: formatVersion, Description: Description{Name: name}, Custody: custody}).clone()
	for i, service := range shared() {
		s := Service{Name: string(service), Type: JAS, Members: []machine.Member{members[i], members[1-i]}}
		t.Services, t.Members[members[i]] = append(t.Services, s), Member{CMSR: true, Started: true}
		if keeper := custody[service].Keeper; keeper != "" {
			t.request(s.Name, keeper)
		} else {
			t.request(s.Name, members[i])
		}
	}
	t.Serial++
	if _, err := makeStateFiles(v, t.Description); err != nil {
		return err
	}
	file, err := disk.OpenTable(v, TableName)
	if err != nil {
		return fmt.Errorf("%s: %w", TableName, err)
	}
	return file.Update(disk.Put(tableKey, t))
}
