package drill

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"dps7/console/internal/plural"
	"dps7/disk"
	"dps7/gcos"
	"dps7/machine/rc"
)

// A flaw is the way in which a file differs.
type flaw string

const (
	unstable flaw = "is unstable"
	damaged  flaw = "cannot be read, or is not sound"
	missing  flaw = "is missing"
	extra    flaw = "should not be there"
	reshaped flaw = "has other attributes"
	altered  flaw = "has wrong records"
)

type difference struct {
	place
	flaw            flaw
	expected, found file
}

// A comparison is of the state that a trial left with one of the reference's.
type comparison struct {
	origin          *origin
	expected, found *state
	// aborted allows what a step that was cut short leaves, and recovered the
	// files that a recovery deck adds.
	aborted, recovered, detailed bool

	differences []difference
	leftovers   []string
}

func keysOf[K ~string, V any](all ...map[K]V) (keys []K) {
	for _, m := range all {
		keys = slices.AppendSeq(keys, maps.Keys(m))
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

func (c *comparison) run() {
	for _, volume := range keysOf(c.expected.volumes, c.found.volumes) {
		expected, found := c.part(c.expected, volume), c.part(c.found, volume)
		for _, name := range keysOf(expected, found) {
			c.compareFile(place{volume, name}, expected, found)
		}
	}
	for _, name := range keysOf(c.expected.catalog, c.found.catalog) {
		c.compareEntry(name)
	}
	// A JASMAINT step that is cut short keeps the commands that it has done.
	if !c.aborted && !c.recovered {
		c.compareDefinitions()
	}
}

func (c *comparison) compareDefinitions() {
	for _, name := range keysOf(c.expected.definitions, c.found.definitions) {
		want, wanted := c.expected.definitions[name]
		got, there := c.found.definitions[name]
		d := difference{place: place{name: jasPrefix + string(name)}, flaw: reshaped}
		d.expected.form, d.found.form = want.Text, got.Text
		if !there {
			d.flaw = missing
		} else if !wanted {
			d.flaw = extra
		}
		if got.Text != want.Text {
			c.differences = append(c.differences, d)
		}
	}
}

func (c *comparison) part(st *state, volume disk.Name) part {
	if p, written := st.volumes[volume]; written {
		return p
	}
	return c.origin.part(volume, c.detailed)
}

func (c *comparison) compareFile(at place, expected, found part) {
	want, wanted := expected[at.name]
	got, there := found[at.name]
	d := difference{place: at, expected: want, found: got}
	switch {
	case got.leftover == journalFile:
	case got.leftover == temporary && !wanted:
		c.leftovers = append(c.leftovers, "the temporary file "+at.String())
	case there && !wanted && c.found.dropped(at.name):
		c.leftovers = append(c.leftovers, "the old generation "+at.String()+", until the next SHIFT")
	case got.leftover == unfinished && c.aborted:
		c.leftovers = append(c.leftovers, at.String())
	case want.leftover != "":
	case got.fault != nil && want.fault != nil && rc.Of(got.fault) == rc.Of(want.fault):
	case rc.Of(got.fault) == rc.FlNav:
		d.flaw = unstable
	case got.fault != nil:
		d.flaw = damaged
	case !there:
		d.flaw = missing
	case !wanted && c.recovered:
	case !wanted:
		d.flaw = extra
	case got.form != want.form:
		d.flaw = reshaped
	case got.summary != want.summary:
		d.flaw = altered
	}
	if d.flaw != "" {
		c.differences = append(c.differences, d)
	}
}

func (c *comparison) compareEntry(name string) {
	want, wanted := c.expected.catalog[name]
	got, there := c.found.catalog[name]
	d := difference{place: place{name: name}, expected: entryFile(want), found: entryFile(got)}
	switch {
	case d.expected.form == d.found.form, !wanted && c.recovered:
		return
	case c.aborted && want.Media == nil && c.namesNoFile(got):
		// PREALLOC catalogs first and DEALLOC uncatalogs last, and either can be run again.
		c.leftovers = append(c.leftovers, "the name "+name+" in the catalog, with no file")
		return
	case !there:
		d.flaw = missing
	case !wanted:
		d.flaw = extra
	default:
		d.flaw = reshaped
	}
	c.differences = append(c.differences, d)
}

func (c *comparison) namesNoFile(e gcos.CatalogEntry) bool {
	if e.Media == nil {
		return false
	}
	files := c.part(c.found, e.Media[0])
	_, plain := files[e.Name]
	_, save := files["the save "+e.Name]
	return !plain && !save
}

func entryFile(e gcos.CatalogEntry) (f file) {
	if e.Name != "" {
		f.form = fmt.Sprintf("TYPE=%s JOURNAL=%s SHARE=%s MEDIA=%v", e.Type, e.Journal, e.Share, e.Media)
	}
	if e.Keep > 0 {
		f.form += fmt.Sprintf(" NBGEN=%d CURGEN=%d", e.Keep, e.Current)
	}
	return f
}

// shownRecords is how many differing records of a file are listed.
const shownRecords = 3

// describe needs detailed states.
func (d difference) describe() Difference {
	out := Difference{File: d.name, Volume: d.volume, Problem: fmt.Sprintf("%v %s", d.place, d.flaw), Records: []Record{}}
	switch d.flaw {
	case damaged:
		out.Problem += ": " + d.found.fault.Error()
	case extra:
		if d.volume != "" && d.found.detail != nil {
			out.Problem += "; it has " + plural.Count(int(d.found.records), "record")
		}
	case reshaped:
		out.Problem += fmt.Sprintf(": %s, not %s", d.found.form, d.expected.form)
	case altered:
		var count int
		out.Records, count = differingRecords(d.expected.detail, d.found.detail)
		out.Problem = fmt.Sprintf("%v differs in %s", d.place, plural.Count(count, "record"))
		if d.found.records != d.expected.records {
			out.Problem += fmt.Sprintf("; it has %d, and should have %d", d.found.records, d.expected.records)
		}
	}
	return out
}

func differingRecords(expected, found *detail) (first []Record, count int) {
	for _, key := range keysOf(expected.now, expected.was, found.now, found.was) {
		want, wanted := expected.record(key, found)
		got, there := found.record(key, expected)
		if want == got && wanted == there {
			continue
		}
		if count++; count > shownRecords {
			continue
		}
		r := Record{Key: "key " + found.text([]byte(key)), Expected: expected.show(want, wanted), Found: found.show(got, there)}
		if found.numbered {
			r.Key = fmt.Sprint("record ", numberOf(key))
		}
		first = append(first, r)
	}
	return first, count
}

// record finds a key. If no CI that was read here ever held it, it is as in the
// origin, which the other side has read.
func (d *detail) record(key string, other *detail) (string, bool) {
	if record, there := d.now[key]; there {
		return record, true
	} else if _, gone := d.was[key]; gone {
		return "", false
	}
	record, there := other.was[key]
	return record, there
}

func (d *detail) show(record string, there bool) *string {
	if !there {
		return nil
	}
	return new(strings.ToValidUTF8(d.text([]byte(record)), "."))
}
