package native

import (
	"fmt"
	"slices"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/wire"
)

var organizations = map[wire.Organization]ufas.Organization{
	wire.Sequential: ufas.Sequential, wire.LineSequential: ufas.Sequential, wire.Relative: ufas.Relative, wire.Indexed: ufas.Indexed,
}

// agree sets the connector up for a file, or says how the description differs from it.
func (c *connector) agree(format step.Format, temporary bool) (cause string) {
	a, d := format.Attributes, &c.Description
	if a.Library != "" {
		return "it is a library: name a member with SUBFILE"
	}
	if d.Organization == wire.AsLabelled {
		c.adopt(a)
	}
	// A file that a utility has made from cards has room for any line.
	roomy := a.RecordSize == ufas.MaxRecord || temporary && a.RecordSize > d.Longest
	c.text = a.Organization == ufas.Sequential && a.Variable && (roomy || c.assigned.Member != "")
	if cause := c.conflict(a); cause != "" {
		return cause
	}
	c.index = c.index[:0]
	for _, k := range d.Keys {
		c.index = append(c.index, slices.Index(a.Keys, ufas.Key(k)))
	}
	c.chooseCode(format)
	return ""
}

func (c *connector) agreeWithDisk(p step.Place) (cause string) {
	return c.agree(step.Format{Code: c.disk.CodeFor(p), Translate: p.Code != nil, Attributes: c.disk.Attributes}, p.Status == step.Temporary)
}

// adopt describes the file as its label does.
func (c *connector) adopt(a ufas.Attributes) {
	d := &c.Description
	d.Shortest, d.Longest, d.Keys = a.RecordSize, a.RecordSize, nil
	if a.Variable {
		d.Shortest = 0
	}
	for _, k := range a.Keys {
		d.Keys, d.Shortest = append(d.Keys, wire.FileKey(k)), max(d.Shortest, k.End())
	}
	switch a.Organization {
	case ufas.Indexed:
		d.Organization = wire.Indexed
	case ufas.Relative:
		d.Organization = wire.Relative
	default:
		d.Organization = wire.Sequential
	}
}

// conflict says how a file's attributes differ from the description, if they do.
func (c *connector) conflict(a ufas.Attributes) string {
	d := &c.Description
	lines := c.text || d.Organization == wire.LineSequential
	variable := d.Shortest != d.Longest
	differs := func(what string, program, file any) string {
		return fmt.Sprintf("the program's %s %v, and the file's %v", what, program, file)
	}
	switch {
	case organizations[d.Organization] != a.Organization:
		return differs("organization is", organizations[d.Organization], a.Organization)
	case lines && (c.Mode == wire.OpenInput || d.Longest <= a.RecordSize || c.assigned.Name == step.Sysout):
		return ""
	case d.Longest != a.RecordSize:
		return differs("RECSIZE is", d.Longest, a.RecordSize)
	// Records of several lengths are padded in a fixed file, unless the program asks for their lengths.
	case a.Variable && !variable, !a.Variable && variable && d.Depending:
		return differs("RECFORM is", ufas.RecordForm(variable), ufas.RecordForm(a.Variable))
	}
	if (len(d.Keys) > 0) != (len(a.Keys) > 0) {
		return differs("count of keys is", len(d.Keys), len(a.Keys))
	}
	for i, k := range d.Keys {
		if key := ufas.Key(k); i == 0 && key != a.Keys[0] {
			return differs("RECORD KEY has", key.String(), a.Keys[0].String())
		} else if i > 0 && !slices.Contains(a.Keys[1:], key) {
			return fmt.Sprintf("the program has an ALTERNATE RECORD KEY with %s, and the file has no such index: it is %s", key.String(), summary(a))
		}
	}
	// A program that only reads need not know every index.
	if c.Mode != wire.OpenInput && len(d.Keys) != len(a.Keys) {
		return differs("count of alternate keys is", len(d.Keys)-1, len(a.Keys)-1)
	}
	return ""
}

// summary describes a file in the words of PREALLOC.
func summary(a ufas.Attributes) string {
	text := fmt.Sprintf("%s RECSIZE=%d RECFORM=%s", a.Organization, a.RecordSize, ufas.RecordForm(a.Variable))
	for i, k := range a.Keys {
		if i == 0 {
			text += " " + k.String()
		} else {
			text += " SECIDX=(" + k.String() + ")"
		}
	}
	return text
}

// attributes are those of a new file for the description.
func (c *connector) attributes() (ufas.Attributes, error) {
	d := &c.Description
	a := step.TextFormat("").Attributes
	if d.Organization == wire.AsLabelled {
		return a, nil
	}
	a.Organization, a.RecordSize, a.Variable = organizations[d.Organization], d.Longest, d.Shortest != d.Longest
	for _, k := range d.Keys {
		a.Keys = append(a.Keys, ufas.Key(k))
	}
	_, err := a.Complete()
	return a, err
}
