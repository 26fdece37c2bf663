// Package chain makes one array of blocks of a file that lies on several disks.
//
// The file has a section on each: an ordinary VTOC entry of the file's name. The
// first holds the owner's label and lists the others, so one update of its VTOC
// makes the file, lengthens the chain or deletes it. A later section that its first
// does not list is a stray: it is no part of any file, and gives way to a new one.
// Only the last section grows. A file that has never left its first disk has the
// owner's label and nothing more.
package chain

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine"
)

const formatVersion = 1

// A Section is what a VTOC entry says of its place in a chain.
type Section struct {
	Version int `json:"chain"`
	// ID tells the file from any other of its name.
	ID     uint64    `json:"id"`
	Number int       `json:"number"` // from 1
	First  disk.Name `json:"first"`  // the volume of section 1
	// Stamp is renewed with the owner's label, so that sections from different
	// times are never taken together. It is zero in one that is being restored.
	Stamp uint64 `json:"stamp"`

	// The rest is in the first section only. Earlier is a stamp that the others may
	// still have; no block is written until none has.
	Earlier uint64 `json:"earlier,omitempty"`
	Next    []Link `json:"next,omitempty"`
}

// A Link is a later section, as the first lists it.
type Link struct {
	Volume disk.Name `json:"volume"`
	Start  int64     `json:"start"` // the file's number for its first block
}

type envelope struct {
	Section
	Label json.RawMessage `json:"label,omitempty"`
}

// Wrap returns the VTOC label of a section, or with none the owner's, which is JSON.
func Wrap(s *Section, label []byte) []byte {
	if s == nil {
		return label
	}
	e := envelope{*s, label}
	e.Version = formatVersion
	return disk.Put("", e).Value
}

// Unwrap undoes Wrap. A later section has no owner's label.
func Unwrap(name string, data []byte) (s *Section, label []byte, err error) {
	if !bytes.HasPrefix(data, []byte(`{"chain":`)) {
		return nil, data, nil
	}
	var e envelope
	switch err := json.Unmarshal(data, &e); {
	case e.Version > formatVersion:
		return nil, nil, fmt.Errorf("%s was %w: multi-volume format version %d, and this build reads up to %d", name, disk.ErrVersion, e.Version, formatVersion)
	case err != nil || !e.possible():
		return nil, nil, fmt.Errorf("the label of %s is %w: its list of sections is impossible", name, disk.ErrDamaged)
	}
	return &e.Section, e.Label, nil
}

func (e envelope) possible() bool {
	volumes, start := e.Volumes(), int64(0)
	for _, link := range e.Next {
		if link.Start <= start {
			return false
		}
		start = link.Start
	}
	for i, volume := range volumes {
		if volume.Check() != nil || slices.Contains(volumes[:i], volume) {
			return false
		}
	}
	first := e.Number == 1
	return e.Number >= 1 && first == (len(e.Next) > 0) && first == (len(e.Label) > 0)
}

// Of returns nil for an entry that is a whole file, or whose label cannot be read.
func Of(f *disk.File) *Section {
	s, _, _ := Unwrap(f.Name(), f.Label())
	return s
}

// Later reports whether s is a section, and not the first.
func (s *Section) Later() bool { return s != nil && s.Number > 1 }

// Volumes lists those of all the sections, if s is the first.
func (s *Section) Volumes() []disk.Name {
	volumes := []disk.Name{s.First}
	for _, link := range s.Next {
		volumes = append(volumes, link.Volume)
	}
	return volumes
}

// String describes the section for a listing.
func (s *Section) String() string {
	if s.Later() {
		return fmt.Sprintf("SECTION %d OF A FILE THAT STARTS ON %s", s.Number, s.First)
	}
	return fmt.Sprintf("SECTION 1 OF %d, CONTINUED ON %s", 1+len(s.Next), join(s.Volumes()[1:]))
}

func join(volumes []disk.Name) (text string) {
	for i, volume := range volumes {
		if i > 0 {
			text += ", "
		}
		text += string(volume)
	}
	return text
}

// Owner returns the VTOC label of the first section that lists a later one, or nil
// if that one is a stray. An error means that it cannot be told.
func Owner(m *machine.Machine, volume disk.Name, f *disk.File) ([]byte, error) {
	s := Of(f)
	d, err := m.MountDisk(s.First)
	if err != nil {
		return nil, err
	}
	defer d.Release()
	head, err := d.Open(f.Name())
	if err != nil {
		return nil, nil
	}
	data := head.Label()
	first, _, err := Unwrap(f.Name(), data)
	if err != nil || first == nil || first.ID != s.ID || !slices.Contains(first.Volumes()[1:], volume) {
		return nil, err
	}
	return data, nil
}
