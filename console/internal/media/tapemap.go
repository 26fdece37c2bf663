package media

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"dps7/console/internal/plural"
	"dps7/tape"
)

// A TapeMap is the labels and the layout of a reel.
type TapeMap struct {
	Image     string    `json:"image"`
	Container string    `json:"container"`
	Blocks    int64     `json:"blocks"`
	Marks     int64     `json:"marks"`
	Bytes     int64     `json:"bytes"`
	Flagged   int64     `json:"flagged"`
	PastEnd   int64     `json:"blocks_past_end"`
	Labels    string    `json:"labels"`
	Serial    string    `json:"serial,omitempty"`
	Owner     string    `json:"owner,omitempty"`
	Files     []File    `json:"files"`
	Sections  []Section `json:"sections"`
}

// A File is a tape file, or its part on one reel.
type File struct {
	Number      int    `json:"number"`
	Name        string `json:"name,omitempty"`
	FSN         int    `json:"fsn"`
	Reel        int    `json:"reel"`
	FirstSerial string `json:"first_serial,omitempty"`
	Format      string `json:"record_format"`
	RecordSize  int    `json:"record_size"`
	BlockSize   int    `json:"block_size"`
	Blocks      int64  `json:"blocks"`
	Created     string `json:"created,omitempty"`
	Expires     string `json:"expires,omitempty"`
	Note        string `json:"note,omitempty"`
	State       string `json:"state"`
}

// A Section is the blocks up to a tape mark.
type Section struct {
	Number   int   `json:"number"`
	Offset   int64 `json:"offset"`
	Blocks   int64 `json:"blocks"`
	Bytes    int64 `json:"bytes"`
	MinBlock int   `json:"min_block"`
	MaxBlock int   `json:"max_block"`
	Flagged  int64 `json:"flagged,omitempty"`
	Marked   bool  `json:"marked"`
	PastEnd  bool  `json:"past_end,omitempty"`
}

// MapTape reads a whole reel. With an error there is no map.
func MapTape(img *Image, found *Findings) (*TapeMap, error) {
	reel, err := img.mount()
	if err != nil {
		return nil, err
	}
	layout, broken := reel.Map()
	volume, unlabelled := reel.Volume()
	files, end, unlisted := reel.Check()
	for _, err := range []error{broken, unlabelled, unlisted} {
		if err != nil && !errors.Is(err, tape.ErrDamaged) {
			return nil, fmt.Errorf("%s: %w", img.Name, err)
		}
	}
	m := &TapeMap{
		Image: Printable(img.Name), Container: layout.Container.String(), Blocks: layout.Blocks, Marks: layout.Marks, Bytes: layout.Bytes, Flagged: layout.Flagged,
		Labels: volume.Labels.String(), Serial: Printable(volume.Serial), Owner: Printable(volume.Owner), Files: []File{}, Sections: []Section{},
	}
	for i, s := range layout.Sections {
		// A dummy header, which stands for no file, is in the section of VOL1.
		past := s.Offset >= end && s.Blocks > 0
		if past {
			m.PastEnd += s.Blocks
		}
		m.Sections = append(m.Sections, Section{i + 1, s.Offset, s.Blocks, s.Bytes, s.MinBlock, s.MaxBlock, s.Flagged, s.Marked, past})
	}
	for _, f := range files {
		m.Files = append(m.Files, File{
			f.Number, Printable(f.Name), f.FSN, f.Reel, Printable(f.FirstSerial), f.Format.Records.String(), f.Format.RecordSize, f.Format.BlockSize,
			f.Blocks, day(f.Created), day(f.Expires), Printable(f.Note), f.State.String(),
		})
		switch {
		case f.Err == nil, errors.Is(f.Err, tape.ErrBadBlock):
		case volume.Labels == tape.Unlabelled && broken == nil:
			found.warn("file %d has no tape mark after it, at offset %d, and may be cut short", f.Number, layout.End)
		default:
			if found.problem(img, f.Err); broken != nil && strings.HasSuffix(f.Err.Error(), broken.Error()) {
				broken = nil // it has been told, with its file
			}
		}
	}
	for _, err := range []error{unlisted, broken} {
		if err != nil {
			found.problem(img, err)
		}
	}
	for _, bad := range layout.BadBlocks {
		found.warn("block %d, of %s at offset %d, is flagged as read in error", bad.Number, plural.Count(bad.Length, "byte"), bad.Offset)
	}
	if more := layout.Flagged - int64(len(layout.BadBlocks)); more > 0 {
		found.warn("and %s flagged", plural.Count(more, "more block"))
	}
	if layout.Marks > int64(len(layout.Sections)) {
		found.warn("only the first %d sections are listed", len(layout.Sections))
	}
	return m, nil
}

// Print writes the map as tables.
func (m *TapeMap) Print(to io.Writer) error {
	w := bufio.NewWriter(to)
	fmt.Fprintf(w, "%s: %s, %s, %s, %s of data\n", m.Image, m.Container, plural.Count(m.Blocks, "block"), plural.Count(m.Marks, "tape mark"), plural.Count(m.Bytes, "byte"))
	if m.Labels == tape.Unlabelled.String() {
		fmt.Fprint(w, "Unlabelled")
	} else {
		fmt.Fprintf(w, "Volume %s, %s labels", cmp.Or(m.Serial, "with no serial"), m.Labels)
	}
	if m.Owner != "" {
		fmt.Fprintf(w, ", owner %s", m.Owner)
	}
	if fmt.Fprintf(w, ", %s", plural.Count(len(m.Files), "file")); m.PastEnd > 0 {
		fmt.Fprintf(w, ", %s past the logical end", plural.Count(m.PastEnd, "block"))
	}
	fmt.Fprintln(w)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if len(m.Files) > 0 && m.Labels != tape.Unlabelled.String() {
		fmt.Fprintln(table, "\nFILE\tNAME\tRECFORM\tRECSIZE\tBLKSIZE\tBLOCKS\tCREATED\tEXPIRES\tSTATE")
		for _, f := range m.Files {
			state := f.State
			if f.Reel > 1 || f.FSN != f.Number {
				state += fmt.Sprintf(" (reel %d of file %d in the set of %s)", f.Reel, f.FSN, f.FirstSerial)
			}
			fmt.Fprintf(table, "%d\t%s\t%s\t%d\t%d\t%d\t%s\t%s\t%s\n", f.Number, cmp.Or(f.Name, "-"), f.Format, f.RecordSize, f.BlockSize, f.Blocks, cmp.Or(f.Created, "-"), cmp.Or(f.Expires, "-"), state)
		}
	}
	if len(m.Sections) > 0 {
		fmt.Fprintln(table, "\nSECTION\tOFFSET\tBLOCKS\tBYTES\tSHORTEST\tLONGEST")
	}
	for _, s := range m.Sections {
		fmt.Fprintf(table, "%d\t%d\t%d\t%d\t%d\t%d%s\n", s.Number, s.Offset, s.Blocks, s.Bytes, s.MinBlock, s.MaxBlock, s.remarks())
	}
	return cmp.Or(table.Flush(), w.Flush())
}

func (s Section) remarks() (text string) {
	if s.Flagged > 0 {
		text += fmt.Sprintf("  (%d flagged)", s.Flagged)
	}
	if s.PastEnd {
		text += "  (past the logical end)"
	}
	if !s.Marked {
		text += "  (no tape mark)"
	}
	return text
}
