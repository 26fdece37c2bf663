package drill

import (
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"

	"dps7/disk"
)

// A Fault is what happens at a point.
type Fault string

const (
	// Power cuts the power.
	Power Fault = "power"
	// Twice cuts it, and again at a write of the recovery.
	Twice Fault = "twice"
	// Single fails one I/O.
	Single Fault = "single"
	// Lasting fails that I/O and every later one on its device, until the next restart.
	Lasting Fault = "lasting"
	// Loss destroys a disk.
	Loss Fault = "loss"
)

func (f Fault) noun() string {
	return map[Fault]string{
		Power: "a power cut", Twice: "two power cuts", Single: "a single I/O error", Lasting: "a lasting I/O error", Loss: "the loss of a disk",
	}[f]
}

// A Point is a fault at one I/O of the reference run, which are counted from 1.
type Point struct {
	Fault  Fault
	Volume disk.Name // that is lost
	IO     int
}

// String is the form that ParsePoint reads: power:37, or loss:USR002:37.
func (p Point) String() string {
	if p.Fault == Loss {
		return fmt.Sprintf("%s:%s:%d", p.Fault, p.Volume, p.IO)
	}
	return fmt.Sprintf("%s:%d", p.Fault, p.IO)
}

// MarshalText implements encoding.TextMarshaler.
func (p Point) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// ParsePoint undoes String.
func ParsePoint(text string) (Point, error) {
	parts := strings.Split(text, ":")
	p := Point{Fault: Fault(strings.ToLower(parts[0]))}
	p.IO, _ = strconv.Atoi(parts[len(parts)-1])
	known := len(parts) == 2 && slices.Contains([]Fault{Power, Twice, Single, Lasting}, p.Fault)
	if p.Fault == Loss && len(parts) == 3 {
		p.Volume = disk.Name(strings.ToUpper(parts[1]))
		known = p.Volume.Check() == nil
	}
	if !known || p.IO < 1 {
		return p, fmt.Errorf("%q is no point: the forms are power:N, twice:N, single:N, lasting:N and loss:VOLUME:N", text)
	}
	return p, nil
}

// chance is a number that follows from the seed, the point and what it is for.
func (p Point) chance(seed uint64, use string, n int) uint64 {
	h := fnv.New64a()
	fmt.Fprint(h, seed, p, use, n)
	return h.Sum64() >> 8
}
