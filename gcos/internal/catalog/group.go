package catalog

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/machine/rc"
)

// Generations is what the entry of a group has that others lack. Each generation
// has an entry of its own, in the same catalog.
type Generations struct {
	Keep    int        `json:"keep"` // NBGEN, which counts the current one and not the next
	Current Generation `json:"current,omitempty"`
	// Media are the volumes that new generations take in turn.
	Class string      `json:"class,omitempty"`
	Media []disk.Name `json:"media,omitempty"`
	// Shifter is the step that made the last shift, which must not make another if it is repeated.
	Shifter string `json:"shifter,omitempty"`
	// Dropped are the generations that have left, and whose disk files may still be there.
	Dropped []Entry `json:"dropped,omitempty"`
}

func (g *Generations) sound() bool {
	if g == nil || g.Keep < 1 || g.Current < 0 || g.Current > LastGeneration {
		return false
	}
	if _, onDisk := disk.ClassNamed(g.Class); len(g.Media) == 0 && (g.Media != nil || g.Class != "" && !onDisk) {
		return false
	}
	return !slices.ContainsFunc(g.Dropped, func(e Entry) bool { return e.Media == nil })
}

// Next is the generation that a shift makes current.
func (g *Generations) Next() Generation { return g.Current.Plus(1) }

// Resolve gives the number that a reference to the group stands for.
func (g *Generations) Resolve(r Reference) Generation {
	return cmp.Or(r.Number, g.Current.Plus(r.Shifts))
}

// Relative is the suffix that names a generation from where the group stands.
func (g *Generations) Relative(n Generation) string {
	if shifts := n.After(g.Current); shifts != 0 {
		return fmt.Sprintf("%s%+d", relativeMark, shifts)
	}
	return relativeMark + "0"
}

// NoGroup is the error for a name that should be a group's.
func NoGroup(name string) error {
	return rc.EfnUnkn.Errorf("%s is not a generation group: CATALOG with NBGEN makes one", name)
}

func noCurrent(group string) error {
	return rc.EfnUnkn.Errorf("%s has no current generation: write %[1]s/G+1, and SHIFT", group)
}

// Group returns the entry of a group and those of its generations, oldest first.
func (s *Set) Group(name string) (group Entry, members []Entry, err error) {
	err = s.with(name, func(t *disk.Table) error {
		if group, _, err = disk.Row[Entry](t, key(name)); err != nil {
			return err
		} else if group.Type != Group {
			return NoGroup(name)
		}
		members, err = disk.Rows[Entry](t, key(name+absoluteMark))
		return err
	})
	if err != nil {
		return group, nil, err
	}
	for i := range members {
		members[i].Inherit(group)
	}
	slices.SortFunc(members, func(a, b Entry) int { return a.Shifts(group) - b.Shifts(group) })
	return group, members, nil
}

// Shifts is a generation's place in its group: 0 if it is current, and 1 if it is next.
func (e Entry) Shifts(group Entry) int { return Refer(e.Name).Number.After(group.Generations.Current) }

// Inherit gives a generation the options of its group. They are stored with the
// group alone, so one write changes them for all.
func (e *Entry) Inherit(group Entry) {
	e.Journal, e.Share, e.History, e.DualShare = group.Journal, group.Share, group.History, group.DualShare
	if _, onDisk := disk.ClassNamed(e.Class); e.Media != nil && !onDisk {
		e.Journal, e.History = "", false
	}
}

// groupOf returns the group of a generation, and no entry for any other name.
func groupOf(t *disk.Table, name string) (group Entry, found bool, err error) {
	r := Refer(name)
	if r.Plain() {
		return group, false, nil
	}
	group, _, err = disk.Row[Entry](t, key(r.Group))
	return group, group.Type == Group, err
}

// storedForm returns an entry as the catalog holds it, and refuses a generation
// that has no place in a group.
func storedForm(t *disk.Table, e Entry) (Entry, error) {
	group, found, err := groupOf(t, e.Name)
	switch r := Refer(e.Name); {
	case err != nil, r.Plain():
		return e, err
	case !found:
		return e, NoGroup(r.Group)
	case r.Relative:
		return e, noCurrent(r.Group)
	case e.Shifts(group) > 1:
		return e, rc.Conflict.Errorf("%s is beyond the next generation, which is %v: CATMODIF with CURGEN sets the current one", e.Name, group.Generations.Next())
	}
	e.Journal, e.Share, e.History, e.DualShare = "", "", false, ""
	return e, nil
}

// Shift makes the next generation of a group current, and drops the entries of
// those that leave, in one atomic act.
func (s *Set) Shift(group Entry, shifter string, leaving []Entry) (Entry, error) {
	g := *group.Generations
	g.Current, g.Shifter, g.Dropped = g.Next(), shifter, slices.Clone(g.Dropped)
	var changes []disk.Change
	for _, e := range leaving {
		changes = append(changes, disk.Change{Key: key(e.Name)})
		if _, onDisk := disk.ClassNamed(e.Class); onDisk && e.Media != nil {
			g.Dropped = append(g.Dropped, Entry{Name: e.Name, Type: File, Class: e.Class, Media: e.Media})
		}
	}
	group.Generations = &g
	changes = append(changes, disk.Put(key(group.Name), group))
	return group, s.with(group.Name, func(t *disk.Table) error { return t.Update(changes...) })
}

// HasLeft reports whether a name is that of a generation which its group has
// passed and no longer has. It is false if the catalog cannot tell.
func (s *Set) HasLeft(name string) (left bool) {
	if Refer(name).Number == 0 {
		return false
	}
	err := s.with(name, func(t *disk.Table) error {
		group, grouped, err := groupOf(t, name)
		if !grouped {
			return err
		}
		_, found, err := disk.Row[Entry](t, key(name))
		left = !found && Entry{Name: name}.Shifts(group) < 0
		return err
	})
	return left && err == nil
}

// NoGeneration is the error for a name that stands for no generation of its group.
func (s *Set) NoGeneration(name string) error {
	r := Refer(name)
	group, members, err := s.Group(r.Group)
	if err != nil {
		return err
	}
	g := group.Generations
	if g.Resolve(r) == 0 {
		return noCurrent(r.Group)
	}
	var has []string
	for _, e := range members {
		n := Refer(e.Name).Number
		has = append(has, fmt.Sprintf("%v (%s)", n, g.Relative(n)))
	}
	if len(has) > 5 {
		has = slices.Replace(has, 1, len(has)-3, "...")
	}
	return rc.EfnUnkn.Errorf("%s is not cataloged: the group has %s", name, cmp.Or(strings.Join(has, ", "), "no generation"))
}
