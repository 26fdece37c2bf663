package jas

import (
	"encoding/json"
	"fmt"
	"slices"

	"dps7/disk"
)

const (
	// ControlName is the table of restart points and checkpoints, on the system disk.
	ControlName = controlName
	// ExtensionPrefix starts the name of each file of the Before Journal but SYS.JRNAL.
	ExtensionPrefix = extensionPrefix
)

// An Owner tells a system from all others.
type Owner struct {
	// Site is the ID of its JAS. Member is zero for the site's first system.
	Site, Member uint64
}

// Owner is the system that the JAS runs for.
func (j *JAS) Owner() Owner { return j.control.owner }

// A Control is what the control table of a system disk says, while no JAS runs on it.
type Control struct {
	Owner Owner
	// Waiting names the files that a restart has to recover. With none, nothing in
	// the Before Journal is needed, and the table can go to another system disk.
	Waiting []string
}

// ReadControl reads it.
func ReadControl(v *disk.Volume) (Control, error) {
	c, err := openControl(v, nil)
	if err != nil {
		return Control{}, err
	}
	found := Control{Owner: c.owner}
	for _, e := range c.sorted() {
		found.Waiting = append(found.Waiting, e.Name)
	}
	return found, nil
}

// ResetControl makes a control table that knows only its owner, in place of any that
// is there. A file that was being updated under the old one is unstable.
func ResetControl(v *disk.Volume, owner Owner) error {
	return disk.RestoreTable(v, controlName, []disk.Change{disk.Put(siteKey, siteRow{formatVersion, owner.Site, owner.Member})})
}

// Outdate returns the rows of a directory, marked as an old copy that needs a Rebuild.
func Outdate(rows []disk.Change) ([]disk.Change, error) {
	var saved root
	i := slices.IndexFunc(rows, func(row disk.Change) bool { return row.Key == rootKey })
	switch {
	case i < 0 || json.Unmarshal(rows[i].Value, &saved) != nil:
		return nil, fmt.Errorf("the copy of the directory is %w: it describes no JAS", disk.ErrDamaged)
	case saved.Version > formatVersion:
		return nil, newerFormat("the copy of the directory", saved.Version)
	}
	saved.Outdated = true
	return slices.Concat(rows[:i], rows[i+1:], []disk.Change{disk.Put(rootKey, saved)}), nil
}

// LeastBeforeBlocks is the least size of a SYS.JRNAL for a BJSIMU, in blocks of 512 or 4096 bytes.
func LeastBeforeBlocks(blockSize, steps int) int64 {
	return beforeSizes[blockSize].leastPerStep * int64(steps)
}
