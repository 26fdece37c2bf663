package utility

import (
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/field"
	"dps7/jcl"
)

// An order is what a SORT or MERGE statement says about the records.
type order struct {
	keys    []sortKey
	collate *code.Page // nil for the records' own
	// selector is INCLUDE or OMIT, if there is a condition.
	selector  string
	condition *field.Condition
}

type sortKey struct {
	field.Field
	descending bool
}

func parseOrder(a jcl.Args) (o order, err error) {
	for _, k := range a.List("KEYS") {
		f := field.Field{Offset: k.Int("LOC") - 1, Size: k.Int("SIZE"), Type: field.Type(k.Text("TYPE"))}
		if err := f.Check(); err != nil {
			return o, k.Errorf("SIZE", "%v", err)
		}
		o.keys = append(o.keys, sortKey{f, k.Text("ORDER") == "DESC"})
	}
	o.collate, _ = code.Named(a.Text("COLLATE"))
	switch {
	case a.Has("INCLUDE") && a.Has("OMIT"):
		return o, a.Errorf("OMIT", "give INCLUDE or OMIT, not both: AND and OR join comparisons")
	case a.Has("INCLUDE"):
		o.selector = "INCLUDE"
	case a.Has("OMIT"):
		o.selector = "OMIT"
	default:
		return o, nil
	}
	if len(a.Raw(o.selector)) == 0 {
		return o, a.Errorf(o.selector, "%s needs a condition, such as (1,5,EQ,'NORTH')", o.selector)
	}
	o.condition, err = field.ParseCondition(a.Raw(o.selector))
	return o, err
}

// fields lists all those that the statement names.
func (o *order) fields() (fields []field.Field) {
	for _, k := range o.keys {
		fields = append(fields, k.Field)
	}
	if o.condition != nil {
		fields = append(fields, o.condition.Fields...)
	}
	return fields
}

func (o *order) keySize() (size int) {
	for _, k := range o.keys {
		size += k.KeySize()
	}
	return size
}

// appendKey appends bytes that compare as the record is to be ordered.
func (o *order) appendKey(key, record []byte, coding *field.Coding) (_ []byte, err error) {
	for i := range o.keys {
		k, start := &o.keys[i], len(key)
		if key, err = k.AppendKey(key, record, coding); err != nil {
			return nil, err
		}
		if k.descending {
			field.Invert(key[start:])
		}
	}
	return key, nil
}
