package tape

import "io"

// Map is the physical layout of a reel, whatever its labels say.
type Map struct {
	Container     Container
	Blocks, Marks int64
	Bytes         int64 // of data, uncompressed
	Flagged       int64 // blocks flagged as read in error

	// End is the offset up to which the image was read: the end of the tape, or
	// the start of the first block that is damaged.
	End int64

	// Sections holds the first 200,000 sections. The totals cover them all.
	Sections []Section

	// BadBlocks holds the first 1,000 of those that are flagged.
	BadBlocks []BadBlock
}

// Section is a run of blocks up to a tape mark: an unlabelled file, a group of
// labels or the data between two groups. It may be empty.
type Section struct {
	Offset             int64
	Blocks, Bytes      int64
	MinBlock, MaxBlock int
	Flagged            int64
	FirstFlagged       int64 // by its number in the section, from 1
	Marked             bool  // false if the tape ends, or is damaged, before a mark
}

const (
	maxSections  = 200_000
	maxBadBlocks = 1000
)

// Map reads the whole reel, past its logical end. With an error, such as a
// *DamageError, it returns the map of all that came before.
func (r *Reel) Map() (Map, error) {
	var m Map
	var section Section
	var at Position
	for {
		f, err := r.frameAt(at, withData)
		if err != nil {
			if section.Blocks > 0 {
				m.add(section)
			}
			m.Container, m.End = r.Container(), at.offset
			if err == io.EOF {
				err = nil
			}
			return m, err
		}
		at = f.next
		if f.flagged && len(m.BadBlocks) < maxBadBlocks {
			m.BadBlocks = append(m.BadBlocks, *f.badBlock())
		}
		if f.kind == blockFrame {
			section.add(f)
			continue
		}
		section.Marked = true
		m.Marks++
		m.add(section)
		section = Section{Offset: at.offset}
	}
}

func (m *Map) add(s Section) {
	m.Blocks += s.Blocks
	m.Bytes += s.Bytes
	m.Flagged += s.Flagged
	if len(m.Sections) < maxSections {
		m.Sections = append(m.Sections, s)
	}
}

func (s *Section) add(f frame) {
	n := len(f.data)
	if s.Blocks++; s.Blocks == 1 {
		s.MinBlock = n
	}
	s.MinBlock, s.MaxBlock = min(s.MinBlock, n), max(s.MaxBlock, n)
	s.Bytes += int64(n)
	if f.flagged {
		if s.Flagged++; s.Flagged == 1 {
			s.FirstFlagged = s.Blocks
		}
	}
}
