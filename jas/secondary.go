package jas

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// A secondaryFile is a tape, or two that hold the same. Each phase of a transfer
// adds a section, which is a labelled file of its own, so that a crash can harm
// none that came before.
type secondaryFile struct {
	Volumes []disk.Name `json:"volumes"`
	Rank    int         `json:"rank"`
	// Ordinal is the file's place among the secondary ones; zero while it is available.
	Ordinal  uint32    `json:"ordinal,omitempty"`
	Sections []section `json:"sections,omitempty"`
	// Open says that a section is being added, or was at a crash.
	Open     bool   `json:"open,omitempty"`
	Switched string `json:"switched,omitempty"`
	Counts   Counts `json:"counts,omitzero"`
	Bytes    int64  `json:"bytes,omitempty"`
}

// A section has the pieces in (After, Last], but for those of FRUs that aborted.
type section struct {
	After mark  `json:"after"`
	Last  mark  `json:"last"`
	Began Stamp `json:"began,omitempty"` // the time of its first piece
}

// maxSections bounds the row of a secondary file.
const maxSections = 255

// UnmarshalJSON sees that the file has a first volume, as all its users expect.
func (f *secondaryFile) UnmarshalJSON(data []byte) error {
	type plain secondaryFile
	if err := json.Unmarshal(data, (*plain)(f)); err != nil || len(f.Volumes) > 0 {
		return err
	}
	return errors.New("a secondary file has no volume")
}

func (f secondaryFile) key() string { return secondaryKey + string(f.Volumes[0]) }

func (f secondaryFile) emptied() secondaryFile {
	return secondaryFile{Volumes: f.Volumes, Rank: f.Rank}
}

func (f secondaryFile) last() mark {
	if len(f.Sections) == 0 {
		return mark{}
	}
	return f.Sections[len(f.Sections)-1].Last
}

// A Mounter has a tape put on a drive, and returns it with the function that lets it go.
type Mounter func(class string, volume disk.Name) (*machine.Tape, func(), error)

// openKnown opens a section that the directory lists.
func (n *Journal) openKnown(t *machine.Tape, f secondaryFile, i int) (*sectionReader, error) {
	r, err := openSection(t, i+1)
	if err == nil && (r.header.ID != n.dir.state().ID || r.header.After.Seq != f.Sections[i].After.Seq) {
		err = rc.Conflict.Errorf("%s is not the journal file that %s lists: the tape has been written since", r.place, n.name.Directory())
	}
	return r, err
}

// A secondaryScan reads one secondary file. It keeps a copy mounted until that fails.
type secondaryScan struct {
	n       *Journal
	file    secondaryFile
	s       scanner
	copy    int
	tape    *machine.Tape
	release func()
	refused map[disk.Name]error // the copies that could not be mounted
}

func (c *secondaryScan) close() {
	if c.tape != nil {
		c.release()
		c.tape = nil
	}
}

// section gives the scanner the pieces of a section that follow last, trying each copy in turn.
func (c *secondaryScan) section(i int, last mark) error {
	var cause error
	for tries := len(c.file.Volumes); tries > 0; tries-- {
		fault, err := c.readCopy(i, &last)
		if fault == nil {
			return err
		}
		volume := c.file.Volumes[c.copy]
		if cause != nil {
			fault = fmt.Errorf("%v; and %w", cause, fault)
		}
		cause = fault
		c.close()
		if c.copy = (c.copy + 1) % len(c.file.Volumes); tries > 1 && c.s.fallOver != nil {
			c.s.fallOver(volume, c.file.Volumes[c.copy], fault)
		}
	}
	end := c.file.Sections[i].Last
	if last.Seq >= end.Seq {
		return nil
	}
	return c.s.hole(hole{after: last.Seq, last: end.Seq, from: last.Time, to: end.Time, cause: cause})
}

// readCopy returns what is wrong with the tape, or else the scanner's error.
func (c *secondaryScan) readCopy(i int, last *mark) (fault, err error) {
	volume := c.file.Volumes[c.copy]
	if c.s.mount == nil {
		return rc.MdNav.Errorf("it is on the tape %s", volume), nil
	}
	if c.tape == nil && c.refused[volume] == nil {
		c.tape, c.release, c.refused[volume] = c.s.mount(c.n.dir.state().Parameters.SecondaryClass, volume)
	}
	if err := c.s.interrupted(); err != nil {
		return nil, err
	}
	if err := c.refused[volume]; err != nil {
		return err, nil
	}
	r, fault := c.n.openKnown(c.tape, c.file, i)
	for fault == nil {
		var p piece
		if p, fault = r.next(); fault == nil && p.Seq > last.Seq {
			if err := c.s.piece(p); err != nil {
				return nil, err
			}
			*last = p.mark
		}
	}
	if fault == io.EOF {
		return nil, nil
	}
	return fault, nil
}
