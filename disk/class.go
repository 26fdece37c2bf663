package disk

import (
	"fmt"
	"slices"
)

// Org is the way a volume is formatted.
type Org string

const (
	FSA Org = "FSA" // 512-byte blocks, no visible tracks
	FBO Org = "FBO" // CKD tracks preformatted in 4096-byte blocks
	VBO Org = "VBO" // CKD tracks of records of varying length
)

// A Class is a model of disk drive.
type Class struct {
	Name      string
	Cylinders int
	Tracks    int   // in a cylinder
	Orgs      []Org // the first is the default

	// A record takes its length plus gap out of a track's capacity, and keyGap
	// more if it has a key.
	capacity, gap, keyGap int
}

// The manuals give blocks per cylinder for MS/D500 and MS/B10, and tracks per
// cylinder and the largest block for MS/M. Capacities and gaps are chosen to
// reproduce those; cylinder counts are ours. FSA has a nominal geometry so
// that space can be asked for in cylinders and tracks.
var classes = []Class{
	{"MS/FSA", 8208, 16, []Org{FSA}, 64 * 512, 0, 0},
	{"MS/D500", 707, 24, []Org{FBO, VBO}, 29013, 340, 96},
	{"MS/B10", 1770, 15, []Org{FBO, VBO}, 39000, 448, 128},
	{"MS/M350", 280, 19, []Org{VBO}, 13165, 135, 56},
	{"MS/M400", 404, 19, []Org{VBO}, 13165, 135, 56},
	{"MS/M402", 404, 19, []Org{VBO}, 13165, 135, 56},
	{"MS/M452", 808, 19, []Org{VBO}, 13165, 135, 56},
}

// Classes lists the device classes.
func Classes() []Class { return slices.Clone(classes) }

// ClassNamed finds a device class, such as MS/D500.
func ClassNamed(name string) (Class, bool) {
	i := slices.IndexFunc(classes, func(c Class) bool { return c.Name == name })
	if i < 0 {
		return Class{}, false
	}
	return classes[i], true
}

// MaxBlock is the longest keyless record that a track holds.
func (c Class) MaxBlock() int { return c.capacity - c.gap }

// BlocksPerTrack is how many keyless records of this length a track holds.
func (c Class) BlocksPerTrack(size int) int { return c.capacity / (max(size, 1) + c.gap) }

// Balance is the length of the longest keyless record that still fits on a
// track holding these records. It is negative when not even a count fits.
func (c Class) Balance(records []Record) int {
	left := c.MaxBlock()
	for _, r := range records {
		left -= c.gap + len(r.Key) + len(r.Data)
		if len(r.Key) > 0 {
			left -= c.keyGap
		}
	}
	return left
}

// A Track is an address on a CKD volume.
type Track struct {
	Cylinder int `json:"cylinder"`
	Head     int `json:"head"`
}

func (t Track) String() string { return fmt.Sprintf("%03d/%02d", t.Cylinder, t.Head) }

// Geometry is a class in one format. Space is allocated in units: the physical
// block on FSA and FBO, the track on VBO.
type Geometry struct {
	Class
	Org Org
}

// Sector is the block size that wastes no space: 4096 on FBO, else 512.
func (g Geometry) Sector() int {
	if g.Org == FBO {
		return 4096
	}
	return 512
}

// BlocksIn is how many file blocks of this size fit in so many tracks.
func (g Geometry) BlocksIn(tracks int64, size int) int64 {
	return g.blocks(tracks*g.unitsPerTrack(), size)
}

func (g Geometry) unitsPerTrack() int64 {
	if g.Org == VBO {
		return 1
	}
	return int64(g.BlocksPerTrack(g.Sector()))
}

func (g Geometry) totalUnits() int64 {
	return int64(g.Cylinders) * int64(g.Tracks) * g.unitsPerTrack()
}

// unitBytes is the room that a unit takes in the image.
func (g Geometry) unitBytes() int64 {
	if g.Org == VBO {
		return ceilDiv(int64(g.capacity), 512) * 512
	}
	return int64(g.Sector())
}

// offset is where a unit starts in the image.
func (g Geometry) offset(unit int64) int64 { return headerArea + unit*g.unitBytes() }

// grain is the smallest run of units that holds whole blocks of this size.
func (g Geometry) grain(size int) int64 {
	if g.Org == VBO {
		return 1
	}
	return ceilDiv(int64(size), g.unitBytes())
}

func (g Geometry) blocks(units int64, size int) int64 {
	if size <= 0 {
		return 0
	}
	if g.Org == VBO {
		return units * int64(g.BlocksPerTrack(size))
	}
	return units / g.grain(size)
}

func (g Geometry) units(blocks int64, size int) int64 {
	if g.Org == VBO {
		return ceilDiv(blocks, int64(g.BlocksPerTrack(size)))
	}
	return blocks * g.grain(size)
}

func (g Geometry) checkBlockSize(size int) error {
	most := maxBlockSize
	if g.Org == VBO {
		most = min(most, g.MaxBlock())
	}
	if size < minBlockSize || size > most {
		return fmt.Errorf("a block of %d bytes %w: %s %s takes %d to %d", size, ErrGeometry, g.Name, g.Org, minBlockSize, most)
	}
	return nil
}

func (g Geometry) track(unit int64) Track {
	n := int(unit / g.unitsPerTrack())
	return Track{n / g.Tracks, n % g.Tracks}
}

func (g Geometry) trackExtent(t Track) extent {
	return extent{int64(t.Cylinder*g.Tracks+t.Head) * g.unitsPerTrack(), g.unitsPerTrack()}
}

func (g Geometry) checkTrack(t Track) error {
	if g.Org == FSA {
		return fmt.Errorf("track %v %w: an FSA volume has no tracks to address", t, ErrGeometry)
	}
	if t.Cylinder < 0 || t.Cylinder >= g.Cylinders || t.Head < 0 || t.Head >= g.Tracks {
		return fmt.Errorf("track %v %w: %s ends at %v", t, ErrGeometry, g.Name, Track{g.Cylinders - 1, g.Tracks - 1})
	}
	return nil
}

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }
