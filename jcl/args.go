package jcl

// Args is the checked parameters of a statement, a group or a list item. An
// accessor takes any spelling of a parameter's name. For a parameter that was
// not given it returns the default, or else the zero value, as it does for any
// name on the zero Args.
type Args struct {
	group    *group
	values   []value // nil for a group that was not given
	at       spot
	warnings ErrorList
}

// Warnings lists the parameters given that have no effect, in groups too. It
// is set only on the Args that Bind returns.
func (a Args) Warnings() ErrorList { return a.warnings }

// Has reports whether the parameter was given explicitly. Unlike the other
// accessors, it may be asked about a name that the verb lacks.
func (a Args) Has(name string) bool {
	if a.values == nil {
		return false
	}
	i := a.group.find(name)
	return i >= 0 && a.values[i].operand != nil
}

// lookup returns a parameter's value and type.
func (a *Args) lookup(name string) (*value, *Type) {
	if a.group == nil {
		return new(value), new(Type)
	}
	i := a.group.find(name)
	if i < 0 {
		panic("jcl: no parameter " + name)
	}
	if a.values != nil && a.values[i].operand != nil {
		return &a.values[i], &a.group.params[i].Type
	}
	return &a.group.defaults[i], &a.group.params[i].Type
}

// Flag returns whether a Flag is set.
func (a Args) Flag(name string) bool { return a.Int(name) != 0 }

// Int returns the value of an Int.
func (a Args) Int(name string) int {
	v, _ := a.lookup(name)
	return v.number
}

// Text returns the value of a Text, a Word or a Choice.
func (a Args) Text(name string) string {
	v, _ := a.lookup(name)
	return v.text
}

// Group returns the parameters of a Group; if it was not given, their defaults.
func (a Args) Group(name string) Args {
	v, t := a.lookup(name)
	return Args{group: t.group, values: v.parts, at: a.spotOf(v)}
}

// List returns the items of a List. An item that is a Group has the group's
// parameters. Any other has one parameter, under the list's own name.
func (a Args) List(name string) []Args {
	v, t := a.lookup(name)
	if len(v.parts) == 0 {
		return nil
	}
	var single *group
	if t.item.kind != groupType {
		single = newGroup([]Param{{Name: name, Type: *t.item}})
	}
	items := make([]Args, len(v.parts))
	for i := range items {
		items[i] = Args{group: t.item.group, values: v.parts[i].parts, at: a.spotOf(&v.parts[i])}
		if single != nil {
			items[i].group, items[i].values = single, v.parts[i:i+1]
		}
	}
	return items
}

// Texts returns the items of a List of Text, Word or Choice.
func (a Args) Texts(name string) []string {
	v, _ := a.lookup(name)
	var texts []string
	for _, item := range v.parts {
		texts = append(texts, item.text)
	}
	return texts
}

// Raw returns a parameter as written: the operands in its parentheses, or its
// one value.
func (a Args) Raw(name string) []Operand {
	if v, _ := a.lookup(name); v.operand != nil {
		return elements(v.operand)
	}
	return nil
}

// Pos returns where a parameter was given. For one that was not, or for the
// name "", it returns where the statement, group or item is.
func (a Args) Pos(name string) Pos { return a.locate(name).pos() }

// Errorf returns an error at Pos(name).
func (a Args) Errorf(name, format string, args ...any) *Error {
	return a.locate(name).errorf(format, args...)
}

func (a *Args) locate(name string) spot {
	if name == "" {
		return a.at
	}
	v, _ := a.lookup(name)
	return a.spotOf(v)
}

func (a *Args) spotOf(v *value) spot {
	if v.operand == nil {
		return a.at
	}
	return v.operand.spot().or(a.at)
}
