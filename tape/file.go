package tape

import (
	"fmt"
	"strings"
)

// State says how a file ends on a reel.
type State int

// The states of a file.
const (
	Unfinished State = iota // cut short or trailing off into garbage, as by a crash
	Complete
	Continued // goes on on another reel
)

func (s State) String() string {
	switch s {
	case Unfinished:
		return "unfinished"
	case Complete:
		return "complete"
	case Continued:
		return "continued"
	}
	return fmt.Sprintf("State(%d)", int(s))
}

// File describes a file, or the part of it that is on one reel.
type File struct {
	Header

	// Number is the file's place on this reel, from 1: what Open and Create take.
	Number int

	// FSN is its place in the whole set of reels, as labelled. It differs from
	// Number only after the first reel, or where the label is wrong.
	FSN int

	Reel        int    // which of the file's reels this is, from 1
	FirstSerial string // of the first reel of the set
	Blocks      int64  // the data blocks found on this reel
	State       State

	// Err is what is known to be wrong without reading the data: why the file
	// is Unfinished, a block flagged in error, or a wrong block count.
	Err error

	fullName      bool
	serial        string    // of this reel
	before, after statedSum // in the header and in the trailer
}

// Matches reports whether the file bears the name, ignoring case. Where the
// labels hold only the last 17 characters of a name, only those are compared.
func (f File) Matches(name string) bool {
	name = strings.Trim(name, " ")
	if !f.fullName {
		name = shortName(name)
	}
	return strings.EqualFold(f.Name, name)
}

// Files lists the files up to the logical end of the tape, without reading their
// data. Damage is not an error of Files: it makes the last entry Unfinished, with
// no name if it struck the header. On an error, the files before it are returned.
func (r *Reel) Files() ([]File, error) {
	files, _, err := r.list(skipData)
	return files, err
}

// Check is Files, but reads the data too, so that Err also tells of a wrong
// checksum. It returns as well the offset of the logical end, or that of the end
// of the image if the last file gives out.
func (r *Reel) Check() (files []File, end int64, err error) { return r.list(withData) }

func (r *Reel) list(a access) (files []File, end int64, err error) {
	w, err := r.walk()
	if err != nil {
		return nil, r.store.size, err
	}
	for w.access = a; ; {
		e, err := w.skipFile()
		switch {
		case err != nil, e == nil && w.stopped && w.previous.State == Unfinished:
			return files, r.store.size, err
		case e == nil:
			return files, w.at.offset, nil
		}
		files = append(files, e.File)
	}
}
