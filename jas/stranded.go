package jas

import (
	"slices"

	"dps7/disk"
)

// A Stranded file was being updated when its system stopped, and has yet to be recovered.
type Stranded struct {
	File   string
	Volume disk.Name
	Units  []UnitID
	// TDS has the name of each of Units that is one, and Transient says that the file is its own.
	TDS       map[UnitID]string
	Transient bool
	// Lost says that a recovery of that file has failed already.
	Lost bool
	// Protection is No, Before or Both. It is Before too for a file with no journal that
	// has not changed since its last commit, and that has no BeforeImages.
	Protection   Protection
	BeforeImages bool
	// Extensions are the files of the Before Journal, other than SYS.JRNAL, that have its images.
	Extensions map[string]disk.Name
}

// stranded lists the entries of the JAS's files, however protected, that nobody has open.
func (n *Journal) stranded() []entry { return n.j.orphans(n.protects) }

func (n *Journal) protects(e entry) bool { return e.JAS == n.name }

// Stranded lists the files of the JAS that wait for recovery. It needs no directory.
func (n *Journal) Stranded() (files []Stranded) {
	n.j.latch.Lock()
	defer n.j.latch.Unlock()
	for _, e := range n.stranded() {
		f := Stranded{e.Name, e.Volume, e.Units, e.TDS, e.Transient, e.Lost, Before, false, map[string]disk.Name{}}
		if e.Exposed {
			f.Protection = No
		} else if e.Redo != nil {
			f.Protection = Both
		}
		for _, s := range slices.Concat(e.Base, slices.Concat(e.Undo...)) {
			f.BeforeImages = true
			if x := s.Extension; x != nil {
				f.Extensions[x.Name] = x.Volume
			}
		}
		files = append(files, f)
	}
	return files
}

// Recover is Restart for the files of this JAS alone.
func (n *Journal) Recover() ([]Recovery, error) { return n.j.recover(n.protects) }

// Abandon gives up the files of this JAS that wait for recovery. They stay unstable, and
// can be restored and rolled forward.
func (n *Journal) Abandon() ([]Recovery, error) { return n.j.abandon(n.protects) }
