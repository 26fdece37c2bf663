package ufas

import (
	"encoding/json"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/chain"
	"dps7/jas"
	"dps7/machine/rc"
)

// Organization is the way records are found.
type Organization string

const (
	Sequential Organization = "SEQ"
	Relative   Organization = "RELATIVE"
	Indexed    Organization = "INDEXED"
)

const (
	MaxRecord    = 32000
	MaxKey       = 251
	MaxSecondary = 15
	MaxCI        = 32768

	defaultCI     = 4096
	formatVersion = 1
	stampSize     = 8 // of the number that keeps duplicates in order of arrival
)

// A Key is a field of the record.
type Key struct {
	Offset     int  `json:"offset"` // from 0
	Size       int  `json:"size"`
	Duplicates bool `json:"duplicates,omitempty"`
}

// End is the length of the shortest record that holds the key.
func (k Key) End() int { return k.Offset + k.Size }

// Of returns the key of a record.
func (k Key) Of(record []byte) []byte { return record[k.Offset:k.End()] }

// String describes the key in the words of PREALLOC.
func (k Key) String() string {
	text := fmt.Sprintf("KEYLOC=%d KEYSIZE=%d", k.Offset+1, k.Size)
	if k.Duplicates {
		text += " DUPREC"
	}
	return text
}

// RecordForm is the RECFORM of records of variable or fixed length.
func RecordForm(variable bool) string {
	if variable {
		return "V"
	}
	return "F"
}

// Attributes describe a file for its whole life.
type Attributes struct {
	Organization Organization `json:"organization"`
	CISize       int          `json:"ci_size"`
	RecordSize   int          `json:"record_size"`
	Variable     bool         `json:"variable,omitempty"`
	// Keys are the primary key, then the secondary keys.
	Keys []Key `json:"keys,omitempty"`
	// Code names the character code of text in the records, and Blank is its space.
	Code  string `json:"code"`
	Blank byte   `json:"blank"`
	// Library is the type of members, in an indexed file that holds a library.
	Library string `json:"library,omitempty"`
	// Increment is the CIs that an extension adds; with zero, half the file.
	Increment int64     `json:"increment,omitempty"`
	Created   jas.Stamp `json:"created"`
	Expires   jas.Stamp `json:"expires,omitempty"`
}

// stamps is the room that duplicate stamps take after each record.
func (a Attributes) stamps() (size int) {
	for _, k := range a.Keys {
		if k.Duplicates {
			size += stampSize
		}
	}
	return size
}

// leastCI holds one record, and four entries of any index.
func (a Attributes) leastCI() int {
	need := a.RecordSize + a.stamps() + slotSize
	for _, k := range a.Keys {
		need = max(need, 4*(k.Size+stampSize+max(a.Keys[0].Size, childSize)+slotSize))
	}
	return roundUp(need+ciHeader+disk.SealSize, 512)
}

// Complete checks the attributes, gives CISize its default, and rounds it up
// to a multiple of 512.
func (a Attributes) Complete() (Attributes, error) {
	bad := func(format string, args ...any) (Attributes, error) { return a, rc.ArgErr.Errorf(format, args...) }
	switch indexed := a.Organization == Indexed; {
	case !indexed && a.Organization != Sequential && a.Organization != Relative:
		return bad("%q is no file organization", a.Organization)
	case a.RecordSize < 1 || a.RecordSize > MaxRecord:
		return bad("RECSIZE is %d, and must be from 1 to %d", a.RecordSize, MaxRecord)
	case indexed != (len(a.Keys) > 0):
		return bad("an indexed file has a key, and no other file does")
	case len(a.Keys) > 1+MaxSecondary:
		return bad("a file has at most %d secondary indexes", MaxSecondary)
	case indexed && a.Keys[0].Duplicates:
		return bad("the primary key cannot have duplicates")
	}
	for _, k := range a.Keys {
		if k.Size < 1 || k.Size > MaxKey {
			return bad("KEYSIZE is %d, and must be from 1 to %d", k.Size, MaxKey)
		}
		if k.Offset < 0 || k.Offset > a.RecordSize-k.Size {
			return bad("the key at KEYLOC=%d, KEYSIZE=%d does not lie within RECSIZE=%d", k.Offset+1, k.Size, a.RecordSize)
		}
	}
	if a.CISize == 0 {
		a.CISize = max(defaultCI, a.leastCI())
	}
	if a.CISize < 0 || a.CISize > MaxCI {
		return bad("CISIZE is %d, and must be at most %d", a.CISize, MaxCI)
	}
	if a.CISize = roundUp(a.CISize, 512); a.CISize < a.leastCI() {
		return bad("CISIZE=%d is too small for these records and keys: the least is %d", a.CISize, a.leastCI())
	}
	return a, nil
}

// CIsFor estimates the CIs that so many records take.
func (a Attributes) CIsFor(records int64) int64 {
	perCI := int64((a.CISize - ciHeader - disk.SealSize) / (a.RecordSize + a.stamps() + slotSize))
	return (records+perCI-1)/perCI + int64(len(a.Keys))
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// A Label is what the VTOC holds about a UFAS file.
type Label struct {
	Version int `json:"ufas"`
	Attributes
	State jas.Label `json:"state"`
	// Section is nil unless the file goes on to another volume.
	Section *chain.Section `json:"-"`
}

// Encode returns the label as the VTOC holds it.
func (l Label) Encode() []byte {
	l.Version = formatVersion
	return chain.Wrap(l.Section, disk.Put("", l).Value)
}

// IsLabel reports whether what a VTOC has for a file is meant to be a UFAS label.
// That of a later section is not.
func IsLabel(data []byte) bool {
	_, data, err := chain.Unwrap("", data)
	return err != nil || len(data) > 0 && !jas.IsFileLabel(data)
}

// DecodeLabel reads a label.
func DecodeLabel(name string, data []byte) (l Label, err error) {
	switch l.Section, data, err = chain.Unwrap(name, data); {
	case err != nil:
		return l, err
	case l.Section.Later():
		return l, chain.NotFirst(name, l.Section)
	case !IsLabel(data):
		return l, rc.FuncNav.Errorf("%s is a system file, and has no records to read or write", name)
	}
	if err = json.Unmarshal(data, &l); l.Version > formatVersion {
		return l, fmt.Errorf("%s was %w: UFAS format version %d, and this build reads up to %d", name, disk.ErrVersion, l.Version, formatVersion)
	}
	size := l.CISize
	if err == nil {
		l.Attributes, err = l.Complete()
	}
	if err != nil || size != l.CISize {
		return l, fmt.Errorf("the label of %s is %w: %v", name, disk.ErrDamaged, err)
	}
	return l, nil
}

// Records is the number of records when the file was last closed.
func (l Label) Records() int64 {
	h, _ := decodeHeader(l.State.Header)
	return h.records
}
