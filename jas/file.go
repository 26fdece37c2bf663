package jas

import (
	"time"

	"dps7/disk"
)

// Seq numbers the events of a JAS. Order comes from it, never from dates.
type Seq uint64

// Stamp is a date and time in Unix milliseconds.
type Stamp int64

// String is the form that BEGDATE and ENDDATE take, in local time.
func (s Stamp) String() string { return time.UnixMilli(int64(s)).Format("06.01.02/15.04.05.000") }

// StampOf converts a time.
func StampOf(t time.Time) Stamp { return Stamp(t.UnixMilli()) }

// A Version names the contents of a file: so many commits into a run. A run is
// an unbroken series of commits, all seen by the After Journal or none. The
// zero Version is an empty file.
type Version struct {
	Run     uint64 `json:"run,omitempty"`
	Commits uint64 `json:"commits,omitempty"`
}

// A Header is what the access method needs to find its records.
type Header struct {
	CIs  uint32 `json:"cis"` // in use; those beyond hold nothing
	Data []byte `json:"data,omitempty"`
}

// A Lineage places the contents of a file in the history of a JAS.
type Lineage struct {
	Version Version `json:"version"`
	// Since is a place in the After Journal of that ID before every later update
	// of these contents.
	Journal uint64 `json:"journal,omitempty"`
	Since   Seq    `json:"since,omitempty"`
	Time    Stamp  `json:"time,omitempty"` // of the commit that made them
	// Saved is the date of the save that they were restored from, if they were.
	Saved Stamp `json:"saved,omitempty"`
	// Unfilled says that the file is empty only until a load commits.
	Unfilled bool `json:"unfilled,omitempty"`
	// Writer is the unit that last changed them, if it did so with no protection.
	Writer UnitID `json:"writer,omitempty"`
	// Origin is set while they are a copy of another file.
	Origin Origin `json:"origin,omitzero"`
}

// An Origin is a file, and the part of its Lineage that a copy of it needs.
type Origin struct {
	File    string  `json:"file"`
	Version Version `json:"version"`
	Journal uint64  `json:"journal,omitempty"`
	Since   Seq     `json:"since,omitempty"`
	Time    Stamp   `json:"time,omitempty"`
	Saved   Stamp   `json:"saved,omitempty"`
}

func originOf(file string, l Lineage) Origin {
	return Origin{file, l.Version, l.Journal, l.Since, l.Time, l.Saved}
}

func (o Origin) lineage() Lineage {
	return Lineage{Version: o.Version, Journal: o.Journal, Since: o.Since, Time: o.Time, Saved: o.Saved}
}

// A Label is the JAS's part of a file's label.
type Label struct {
	Header  Header  `json:"header"`
	Lineage Lineage `json:"lineage"`
	// Token is not zero from a file's first update until it is closed or
	// recovered. With no such token in the control table, the file is unstable.
	Token uint64 `json:"token,omitempty"`
	// System is set with Token on a coupled site, to the volume of that control table.
	System disk.Name `json:"system,omitempty"`
}

// Op is what an After image does.
type Op byte

const (
	Put Op = iota + 2
	Rewrite
	Delete
)

func (op Op) String() string {
	return map[Op]string{Put: "PUT", Rewrite: "REWRITE", Delete: "DELETE"}[op]
}

// An Image is one update of one record. The access method defines Key, and
// Order, which is what else it needs to give the record the same place again.
type Image struct {
	Op                 Op
	Key, Record, Order []byte
}

// Blocks are those of a file, on however many volumes. Sync and Err are as for a
// disk.Volume, and cover all of them; the rest is as for a disk.File.
type Blocks interface {
	Name() string
	BlockSize() int
	ReadBlocks(first int64, buf []byte) error
	WriteBlocks(first int64, buf []byte) error
	Sync() error
	Err() error
}

// A File is a file as its access method shows it to the JAS. Where a method
// takes a Use, nil stands for what is committed.
type File interface {
	// Blocks holds the CIs, one to a block.
	Blocks() Blocks
	Label() Label
	SetLabel(Label) error
	// Header is the header as it will be once u commits.
	Header(u *Use) Header
	// Flush writes u's changed CIs, after a call of Guard.Protect. The committed
	// ones are always flushed before any others.
	Flush(u *Use) error
	// Commit makes u's changes the committed contents.
	Commit(u *Use)
	// Abort drops u's buffered changes, and calls undone for each CI.
	Abort(u *Use, undone func(ci uint32))
	// Reset drops all buffers and starts again from a header.
	Reset(Header) error
	Apply(u *Use, image Image) error
}

// Protection is the JOURNAL option.
type Protection string

const (
	No     Protection = "NO"
	Before Protection = "BEFORE"
	After  Protection = "AFTER"
	Both   Protection = "BOTH"
)

// Undoes reports whether an FRU that fails is rolled back. After protection
// implies it, since an image is of use only on top of committed contents.
func (p Protection) Undoes() bool { return p == Before || p.Redoes() }

// Redoes reports whether commits go to the After Journal.
func (p Protection) Redoes() bool { return p == After || p == Both }
