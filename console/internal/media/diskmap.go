package media

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"dps7/console/internal/plural"
	"dps7/disk"
	"dps7/gcos"
)

// A DiskMap is the label and the VTOC of a disk.
type DiskMap struct {
	Image     string       `json:"image"`
	Name      disk.Name    `json:"name"`
	Class     string       `json:"class"`
	Org       disk.Org     `json:"org"`
	Prepared  time.Time    `json:"prepared"`
	Cylinders int          `json:"cylinders"`
	Tracks    int          `json:"tracks"` // in a cylinder
	BadTracks []disk.Track `json:"bad_tracks,omitempty"`
	Bytes     int64        `json:"bytes"`
	FreeBytes *int64       `json:"free_bytes,omitempty"` // unknown if salvaged
	Salvaged  bool         `json:"salvaged,omitempty"`
	Files     []DiskFile   `json:"files"`
}

// A DiskFile is an entry of a VTOC.
type DiskFile struct {
	gcos.FileDetail
	Extents []Extent `json:"extents"`
}

// An Extent is a disk.Extent with the names that JSON gives its fields.
type Extent struct {
	First  disk.Track `json:"first"`
	Last   disk.Track `json:"last"`
	Blocks int64      `json:"blocks"`
}

// spaceBlock is the size of block in which space is counted, as LIST_VOLUME does.
const spaceBlock = 4096

// MapDisk reads a disk's label and VTOC. With an error there is no map.
func MapDisk(img *Image, found *Findings) (*DiskMap, error) {
	in, err := disk.Inspect(img)
	if err != nil {
		return nil, fmt.Errorf("%s, at offset 0: %w", img.Name, err)
	}
	for _, fault := range in.Faults {
		found.problemAt(img, &fault.Offset, fmt.Sprintf("at offset %d: %v", fault.Offset, fault.Err))
	}
	v := in.Volume
	label, g := v.Label(), v.Label().Geometry
	m := &DiskMap{
		Image: Printable(img.Name), Name: label.Name, Class: g.Name, Org: g.Org, Prepared: label.Prepared.Local(), Cylinders: g.Cylinders, Tracks: g.Tracks,
		BadTracks: v.BadTracks(), Bytes: g.BlocksIn(int64(g.Cylinders*g.Tracks), spaceBlock) * spaceBlock, Salvaged: in.Salvaged, Files: []DiskFile{},
	}
	if in.Salvaged {
		found.warn("the files are picked out of a damaged VTOC: some may be missing or long gone, and any detail may be wrong")
	} else {
		m.FreeBytes = new(v.Free(spaceBlock) * spaceBlock)
	}
	for _, f := range v.Files() {
		file := DiskFile{FileDetail: gcos.DescribeFile(f)}
		for _, x := range file.FileInfo.Extents {
			file.Extents = append(file.Extents, Extent(x))
		}
		if file.Problem != "" {
			found.problemAt(img, nil, file.Problem)
		}
		m.Files = append(m.Files, file)
	}
	return m, nil
}

// Print writes the map as text.
func (m *DiskMap) Print(to io.Writer) error {
	w := bufio.NewWriter(to)
	fmt.Fprintf(w, "%s: volume %s, %s %s, prepared %s\n", m.Image, m.Name, m.Class, m.Org, m.Prepared.Format(time.DateTime))
	fmt.Fprintf(w, "%d cylinders of %d tracks, %d MiB", m.Cylinders, m.Tracks, m.Bytes>>20)
	if m.FreeBytes != nil {
		fmt.Fprintf(w, ", %d MiB free", *m.FreeBytes>>20)
	}
	fmt.Fprintf(w, ", %s\n", plural.Count(len(m.Files), "file"))
	if m.BadTracks != nil {
		fmt.Fprintf(w, "Bad tracks: %v\n", m.BadTracks)
	}
	for _, f := range m.Files {
		fmt.Fprintf(w, "\n%s: %s, %s of %d bytes\n", f.Name, f.Organization, plural.Count(f.Blocks, "block"), f.BlockSize)
		if volumes := Printable(strings.Trim(fmt.Sprint(f.Volumes), "[]")); f.Section == 1 {
			fmt.Fprintf(w, "  section 1 of a file on %s, all of which the counts cover\n", volumes)
		} else if f.Section > 1 {
			fmt.Fprintf(w, "  section %d of a file that starts on %s\n", f.Section, volumes)
		}
		if f.RecordSize > 0 {
			f.printAttributes(w)
		}
		for i, x := range f.Extents {
			fmt.Fprintf(w, "  extent %d: tracks %v to %v, %s\n", i+1, x.First, x.Last, plural.Count(x.Blocks, "block"))
		}
	}
	return w.Flush()
}

func (f DiskFile) printAttributes(w io.Writer) {
	form := "F"
	if f.Variable {
		form = "V"
	}
	fmt.Fprintf(w, "  RECFORM=%s RECSIZE=%d CODE=%s CREATED=%s EXPDATE=%s\n", form, f.RecordSize, f.Code, cmp.Or(day(f.Created), "-"), cmp.Or(day(f.Expires), "-"))
	for i, k := range f.Keys {
		kind, duplicates := "key", ""
		if i > 0 {
			kind = "secondary key"
		}
		if k.Duplicates {
			duplicates = " DUPREC"
		}
		fmt.Fprintf(w, "  %s: KEYLOC=%d KEYSIZE=%d%s\n", kind, k.Location, k.Size, duplicates)
	}
	fmt.Fprintf(w, "  %s in %s", plural.Count(f.Records, "record"), plural.Count(f.UsedBlocks, "block"))
	switch {
	case f.Open:
		fmt.Fprint(w, " as its label has it; open for update, or left so by a crash")
	case f.Unfilled:
		fmt.Fprint(w, "; its first load has not committed")
	}
	fmt.Fprintln(w)
}
