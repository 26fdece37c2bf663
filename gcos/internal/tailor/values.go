package tailor

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/sysdisk"
	"dps7/jcl"
)

// Values are options that have been given, by name, each in its full spelling.
type Values map[string]string

// An UndefinedLabel is a value that its option does not take.
type UndefinedLabel struct {
	Option, Value string
	Takes         []string
}

func (e UndefinedLabel) Error() string {
	return fmt.Sprintf("%s is one of %s, not %s", e.Option, strings.Join(e.Takes, ", "), e.Value)
}

// Given reads those of one run. Its FUNC is not among them.
func Given(a jcl.Args) (function string, v Values, err error) {
	v = Values{}
	for _, o := range options {
		if a.Has(o.Name) {
			if v[o.Name], err = o.read(a); err != nil {
				return "", nil, err
			}
		}
	}
	function = v.Text("FUNC")
	delete(v, "FUNC")
	return function, v, nil
}

func (o option) read(a jcl.Args) (string, error) {
	switch {
	case o.flag && a.Flag(o.Name):
		return "YES", nil
	case o.flag:
		return "NO", nil
	case o.words == nil && o.Default != "":
		return strconv.Itoa(a.Int(o.Name)), nil
	case o.words == nil:
		return a.Text(o.Name), nil
	}
	wrong := UndefinedLabel{Option: o.Name, Value: strings.ToUpper(a.Text(o.Name))}
	for _, value := range o.words {
		spellings := strings.Fields(value)
		if slices.Contains(spellings, wrong.Value) {
			return spellings[0], nil
		}
		wrong.Takes = append(wrong.Takes, spellings[0])
	}
	return "", wrong
}

// With returns the values as newer ones change them.
func (v Values) With(newer Values) Values {
	all := Values{}
	maps.Copy(all, v)
	maps.Copy(all, newer)
	return all
}

// Text is an option's value, or else its default.
func (v Values) Text(name string) string {
	o := options[slices.IndexFunc(options, func(o option) bool { return o.Name == name })]
	if o.flag {
		return cmp.Or(v[name], "NO")
	}
	return cmp.Or(v[name], o.Default)
}

// Volume is Text for a volume.
func (v Values) Volume(name string) disk.Name { return disk.Name(v.Text(name)) }

func (v Values) number(name string) int {
	n, _ := strconv.Atoi(v.Text(name)) // Given has checked it
	return n
}

// Lines lists every option.
func (v Values) Lines() (lines []string) {
	for _, o := range options[1:] {
		origin := "DEFAULT"
		if v[o.Name] != "" {
			origin = "REMEMBERED"
		}
		lines = append(lines, fmt.Sprintf("%-8s= %-8s %s", o.Name, cmp.Or(v.Text(o.Name), "-"), origin))
	}
	return lines
}

// Before names the values that a run which begins at a phase is too late for.
func (v Values) Before(start sysdisk.Phase) (names []string) {
	order := []sysdisk.Phase{files, catalogs, library}
	for _, o := range options {
		if v[o.Name] != "" && slices.Index(order, o.phase) < slices.Index(order, start) {
			names = append(names, o.Name)
		}
	}
	return names
}

// Products lists, as they are written, the values that select only what dps7 lacks.
func (v Values) Products() (written []string) {
	for _, o := range options {
		switch value := v.Text(o.Name); {
		case o.flag && value == "YES":
			written = append(written, o.Name)
		case (o.Name == "MODE" || o.Name == "ROF") && value != o.Default:
			written = append(written, o.Name+"="+value)
		}
	}
	return written
}

// Layout returns a disk's layout as a run that begins at a phase leaves it.
func (v Values) Layout(l sysdisk.Layout, start sysdisk.Phase) sysdisk.Layout {
	if start == files {
		journals := v.Text("JRNL")
		l = sysdisk.Layout{
			SystemFile: v.Text("SYST") == "YES", BeforeJournal: journals == "BEF" || journals == "BOT", AfterJournal: journals == "AFT" || journals == "BOT",
			Input: v.number("INSZ"), Output: v.number("OUTSZ"), OutputUnit: int64(v.number("BLKSZ") * v.number("LGTKSZ")), BackingStore: v.number("BKST1SZ"),
		}
		if v.Text("SYSOUT") == "RSD" {
			l.OutputVolume = v.Volume("RSDVOL")
		}
	}
	withCatalog := slices.Contains(l.Options, sysdisk.CatalogOption)
	if start != library {
		l.Objects, withCatalog = v.number("NBOBJ"), v.Text("CTLG") == "YES"
	}
	l.Library, l.Options = v.number("HLMSZ"), nil
	if l.AfterJournal {
		l.Options = append(l.Options, sysdisk.AfterOption)
	}
	if withCatalog {
		l.Options = append(l.Options, sysdisk.CatalogOption)
	}
	for _, product := range v.Products() {
		switch product {
		case "ROF=BOT", "ROF=BOTR":
			l.Options = append(l.Options, "ROF=LV6", "ROF=LV61")
		case "ROF=LV61R":
			l.Options = append(l.Options, "ROF=LV61")
		default:
			l.Options = append(l.Options, product)
		}
	}
	return l
}
