package ufas_test

import (
	"bytes"
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"

	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine/rc"
)

// A model is what a file should hold, by primary key or record number.
type model struct {
	attrs    *ufas.Attributes
	rows     map[string]row
	arrivals int
}

type row struct {
	record  string
	arrival [4]int // of its present value of each key
}

func newModel(a *ufas.Attributes) *model { return &model{attrs: a, rows: map[string]row{}} }

func (m *model) clone() *model { return &model{m.attrs, maps.Clone(m.rows), m.arrivals} }

func (m *model) keys() []string { return slices.Sorted(maps.Keys(m.rows)) }

func field(k ufas.Key, record string) string { return record[k.Offset:k.End()] }

func (m *model) list() listing {
	all, keys := make(listing, max(1, len(m.attrs.Keys))), m.keys()
	for index := range all {
		if index > 0 {
			k := m.attrs.Keys[index]
			slices.SortFunc(keys, func(a, b string) int {
				x, y := m.rows[a], m.rows[b]
				return cmp.Or(cmp.Compare(field(k, x.record), field(k, y.record)), x.arrival[index]-y.arrival[index])
			})
		}
		for _, key := range keys {
			if m.attrs.Organization == ufas.Indexed {
				all[index] = append(all[index], m.rows[key].record)
			} else {
				all[index] = append(all[index], key+m.rows[key].record)
			}
		}
	}
	return all
}

// apply makes an update if it is allowed, and returns the code that it should get.
func (m *model) apply(image jas.Image) rc.Code {
	a, key, record := m.attrs, string(image.Key), string(image.Record)
	if image.Op != jas.Delete {
		if !a.Variable && len(record) < a.RecordSize {
			record += string(bytes.Repeat([]byte{a.Blank}, a.RecordSize-len(record)))
		}
		if len(record) > a.RecordSize || slices.ContainsFunc(a.Keys, func(k ufas.Key) bool { return k.End() > len(record) }) {
			return rc.LnErr
		}
		if a.Organization == ufas.Indexed {
			key = field(a.Keys[0], record)
		}
	}
	if key == "" {
		var last int64
		for key := range m.rows {
			last = max(last, ufas.NumberOf([]byte(key)))
		}
		key = string(ufas.Number(last + 1))
	}
	old, present := m.rows[key]
	switch sequential := a.Organization == ufas.Sequential; {
	case sequential && image.Op == jas.Delete:
		return rc.FuncNav
	case present && image.Op == jas.Put:
		return rc.DupKey
	case !present && image.Op != jas.Put:
		return rc.RecNfd
	case sequential && image.Op == jas.Put && ufas.NumberOf([]byte(key)) != int64(len(m.rows))+1:
		return rc.RecNfd
	case sequential && image.Op == jas.Rewrite && len(record) != len(old.record):
		return rc.LnErr
	case image.Op == jas.Delete:
		delete(m.rows, key)
		return rc.Done
	}
	next := row{record, old.arrival}
	for i, k := range a.Keys {
		if i == 0 || present && field(k, old.record) == field(k, record) {
			continue
		}
		for _, other := range m.rows {
			if !k.Duplicates && field(k, other.record) == field(k, record) {
				return rc.DupKey
			}
		}
		m.arrivals++
		next.arrival[i] = m.arrivals
	}
	m.rows[key] = next
	return rc.Done
}

func perform(h *ufas.Handle, image jas.Image) error {
	switch image.Op {
	case jas.Put:
		return h.Put(image.Key, image.Record)
	case jas.Rewrite:
		return h.Rewrite(image.Key, image.Record)
	}
	return h.Delete(image.Key)
}

// dice makes the random choices of a simulation.
type dice struct{ *rand.Rand }

func newDice(seed uint64) dice { return dice{rand.New(rand.NewPCG(seed, 7))} }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d dice) attributes() ufas.Attributes {
	a := ufas.Attributes{
		Organization: pick(d, ufas.Sequential, ufas.Relative, ufas.Indexed, ufas.Indexed, ufas.Indexed),
		RecordSize:   pick(d, 1, 9, 40, 40, 100, 100, 230, 230, 480, 1500, 1500, 5000, ufas.MaxRecord),
		Variable:     d.oneIn(2), Blank: ' ', Increment: pick[int64](d, 0, 0, 3),
	}
	if a.Organization == ufas.Indexed {
		for i := range 1 + d.IntN(len(row{}.arrival)) {
			size := min(a.RecordSize, pick(d, 1, 3, 8, 8, 50, ufas.MaxKey))
			offset := d.IntN(min(a.RecordSize-size, 60) + 1)
			a.Keys = append(a.Keys, ufas.Key{Offset: offset, Size: size, Duplicates: i > 0 && !d.oneIn(3)})
		}
	}
	for a.CISize = pick(d, 512, 512, 512, 1024, 4096, ufas.MaxCI); ; a.CISize += 512 {
		if complete, err := a.Complete(); err == nil {
			return complete
		}
	}
}

func (d dice) record(a *ufas.Attributes) []byte {
	length := a.RecordSize
	if a.Variable && !d.oneIn(4) || d.oneIn(20) {
		length = d.IntN(a.RecordSize + 2)
	}
	record := bytes.Repeat([]byte{byte(d.Uint32())}, length)
	for i := range min(length, 64) {
		record[i] = byte(d.Uint32())
	}
	for _, k := range a.Keys {
		if k.Duplicates && k.End() <= length && d.oneIn(2) {
			copy(k.Of(record), bytes.Repeat([]byte{byte(d.IntN(3))}, k.Size))
		}
	}
	return record
}

// image makes up an update. Most are allowed, and growth in ten add a record.
func (d dice) image(m *model, keys []string, growth int) jas.Image {
	a := m.attrs
	image := jas.Image{Op: jas.Put, Record: d.record(a)}
	if d.IntN(10) >= growth {
		image.Op = pick(d, jas.Rewrite, jas.Delete, jas.Delete)
	}
	var key []byte
	switch {
	case len(keys) > 0 && (image.Op != jas.Put) != d.oneIn(12):
		key = []byte(pick(d, keys...))
	case a.Organization == ufas.Indexed && image.Op == jas.Delete:
		key = make([]byte, a.Keys[0].Size)
	case a.Organization == ufas.Relative && !d.oneIn(4), a.Organization != ufas.Indexed && image.Op != jas.Put:
		key = ufas.Number(1 + d.Int64N(int64(2*len(m.rows)+10)))
	}
	if a.Organization == ufas.Sequential && image.Op != jas.Put && !d.oneIn(10) {
		image.Op = jas.Rewrite
		image.Record = append(image.Record, make([]byte, a.RecordSize)...)[:len(m.rows[string(key)].record)]
	}
	if image.Op == jas.Delete {
		image.Record = nil
	} else if a.Organization == ufas.Indexed {
		if len(image.Record) >= a.Keys[0].End() {
			copy(a.Keys[0].Of(image.Record), key)
		}
		key = nil
	}
	image.Key = key
	return image
}
