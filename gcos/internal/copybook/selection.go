package copybook

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// A selection is a description that is to be used for its area: always, or when
// a field has one of some values.
type selection struct {
	item *item
	when *condition
	node *node
}

type condition struct {
	item   *item
	values []string
	leaf   *node
}

func readSelections(root *item, texts []string) (all []selection, err error) {
	for _, text := range texts {
		name, test, conditional := strings.Cut(text, ":")
		var s selection
		if s.item, err = findOne(root, name); err != nil {
			return nil, err
		}
		if !s.item.hasRivals() {
			return nil, fmt.Errorf("%v is the only description of its bytes, so there is nothing to select", s.item)
		} else if slices.ContainsFunc(all, func(o selection) bool { return o.item == s.item }) {
			return nil, fmt.Errorf("%v is selected twice: list its values, as in %[1]v:FIELD=A,B", s.item)
		}
		if conditional {
			name, values, ok := strings.Cut(test, "=")
			if !ok {
				return nil, fmt.Errorf("a selection is ITEM or ITEM:FIELD=VALUE, not %q", text)
			}
			s.when = &condition{values: strings.Split(values, ",")}
			if s.when.item, err = findOne(root, name); err != nil {
				return nil, err
			}
		}
		all = append(all, s)
	}
	// An item that is chosen brings the descriptions that it is part of.
	for _, s := range slices.Clone(all) {
		for up := s.item.parent; up.parent != nil; up = up.parent {
			if up.hasRivals() && !slices.ContainsFunc(all, func(o selection) bool { return o.item == up }) {
				all = append(all, selection{item: up})
			}
		}
	}
	return all, nil
}

func (it *item) hasRivals() bool {
	return slices.ContainsFunc(it.parent.areas(), func(area []*item) bool { return len(area) > 1 && slices.Contains(area, it) })
}

// findOne finds NAME, or GROUP.NAME.
func findOne(root *item, name string) (*item, error) {
	names := strings.Split(strings.ToUpper(strings.TrimSpace(name)), ".")
	slices.Reverse(names)
	found := root.find(names)
	if len(found) == 0 {
		return nil, fmt.Errorf("it has no item %q", name)
	} else if len(found) > 1 {
		return nil, fmt.Errorf("it has %d items called %s: write GROUP.%[2]s", len(found), names[0])
	}
	return found[0], nil
}

// choose returns the descriptions to try for an area, in order. The last has no
// condition, unless the first description has one and none is given for the rest.
func choose(area []*item, all []selection) (kept []selection, err error) {
	var otherwise *item
	for _, s := range all {
		switch {
		case !slices.Contains(area, s.item):
		case s.when != nil:
			kept = append(kept, s)
		case otherwise != nil:
			return nil, fmt.Errorf("%v and %v describe the same bytes: say when each applies, as in %[2]v:FIELD=VALUE", otherwise, s.item)
		default:
			otherwise = s.item
		}
	}
	if otherwise == nil && !slices.ContainsFunc(kept, func(s selection) bool { return s.item == area[0] }) {
		otherwise = area[0]
	}
	if otherwise != nil {
		kept = append(kept, selection{item: otherwise})
	}
	return kept, nil
}

// bind finds the field's column, and spells the values as it would be decoded.
func (c *condition) bind(leaves map[*item]*node) error {
	if c == nil {
		return nil
	}
	if c.leaf = leaves[c.item]; c.leaf == nil || c.leaf.floating || c.leaf.field.as == float {
		return fmt.Errorf("%v cannot select: that takes a converted field of text or decimals, at a fixed place and in no table", c.item)
	}
	for i, value := range c.values {
		spelled, err := c.leaf.field.canonical([]byte(value))
		if err != nil {
			return fmt.Errorf("%v cannot select: %w", c.item, err)
		}
		c.values[i] = string(spelled)
	}
	return nil
}

func (c *condition) holds(value []byte) bool {
	value, err := c.leaf.field.canonical(value)
	return err == nil && slices.Contains(c.values, string(value))
}

// canonical gives equal values one spelling.
func (f *field) canonical(value []byte) ([]byte, error) {
	if !f.numeric() {
		return bytes.TrimRight(value, " "), nil
	}
	var n number
	err := n.parse(value, f)
	return n.appendTo(nil, f.scale), err
}
