package jas

import (
	"cmp"
	"slices"

	"dps7/disk"
)

// A Holding is who has a directory, and which files it lists.
type Holding struct {
	// Keeper is the volume of the system that has it and has not released it, if any.
	Keeper     disk.Name
	Parameters Parameters
	// Files are the primary files, and the secondary ones that are active.
	Files []FileStatus
	// Updated is when the directory was last written.
	Updated Stamp

	system uint64
}

// OpenTo reports whether a system may use the directory.
func (h Holding) OpenTo(o Owner) bool { return h.Keeper == "" || h.system == o.system() }

func (o Owner) system() uint64 { return cmp.Or(o.Member, o.Site) }

// ReadHolding reads it from a directory that no JAS is writing.
func ReadHolding(v *disk.Volume, name Name) (Holding, error) {
	c, err := readDirectory(v, name)
	if err != nil {
		return Holding{}, err
	}
	n := &Journal{name: name}
	h := Holding{Parameters: c.root.Parameters, Files: n.statuses(c.journals), Updated: c.root.Time}
	for _, f := range c.secondaries {
		h.Files = append(h.Files, n.secondaryStatus(f))
	}
	h.Files = slices.DeleteFunc(h.Files, func(f FileStatus) bool { return f.Secondary && !f.Active })
	if k := keeperOf(c.root, v); !k.Released {
		h.Keeper, h.system = k.Volume, k.System
	}
	return h, nil
}

// keeperOf is a directory's keeper. A SYS.JADIR that names none, and is on a system
// volume, is that system's: otherwise another could take it by cataloging it.
func keeperOf(r root, v *disk.Volume) keeper {
	if r.Keeper != (keeper{}) || r.Name != Sys {
		return r.Keeper
	}
	c, err := ReadControl(v)
	if err != nil {
		return keeper{}
	}
	return keeper{System: c.Owner.system(), Volume: v.Label().Name}
}
