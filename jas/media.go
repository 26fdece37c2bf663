package jas

import (
	"slices"

	"dps7/disk"
)

// HoldsJournal reports whether a volume is one of the After Journal's. It does
// not wait for the latch.
func (j *JAS) HoldsJournal(volume disk.Name) bool {
	active, available := j.dir.files()
	return slices.ContainsFunc(append(active, available...), func(f journalFile) bool { return f.Volume == volume })
}
