package config

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"dps7/disk"
)

// The two tables of a system disk that hold settings. Each has one row, and a disk
// without it has the delivered settings.
const (
	// SystemFile has what CONFIG last made.
	SystemFile = "SYS.SYSTEM"
	// BackingStore has what the last restore took from it, which is in force.
	BackingStore = "SYS.BKST"

	rowKey        = "settings"
	formatVersion = 1
)

type stored struct {
	Version int `json:"version"`
	// Configured tells CONFIG's settings from the delivered ones.
	Configured bool     `json:"configured"`
	Settings   Settings `json:"settings"`
}

// ErrLost is the cause of an error for a SYS.SYSTEM that holds neither the old
// settings nor the new.
var ErrLost = errors.New("is in no defined state")

// tables keeps two steps from having one table open at once.
var tables sync.Mutex

func read(v *disk.Volume, name string) (stored, error) {
	tables.Lock()
	defer tables.Unlock()
	row := stored{Version: formatVersion, Settings: Delivered()}
	table, err := disk.OpenTable(v, name)
	if errors.Is(err, disk.ErrNoFile) {
		return row, nil
	} else if err != nil {
		return row, err
	}
	return row, row.decode(name, table.Get(rowKey))
}

// write is atomic, unless it has a damaged table to replace.
func write(v *disk.Volume, name string, row stored) error {
	tables.Lock()
	defer tables.Unlock()
	table, err := disk.OpenTable(v, name)
	if errors.Is(err, disk.ErrNoFile) {
		table, err = disk.CreateTable(v, name)
	} else if errors.Is(err, disk.ErrDamaged) {
		table, err = disk.ReplaceTable(v, name, 0)
	}
	if err != nil {
		return err
	}
	return table.Update(disk.Put(rowKey, row))
}

// decode leaves a setting that the row lacks as it is.
func (s *stored) decode(name string, row []byte) error {
	if row == nil {
		return nil
	}
	err := json.Unmarshal(row, s)
	if s.Version > formatVersion {
		return fmt.Errorf("%s was %w: format version %d, and this build reads up to %d", name, disk.ErrVersion, s.Version, formatVersion)
	}
	if err != nil || len(s.Settings.Classes) != len(Letters) || s.Settings.OutputPriorities[s.Settings.Output.Class] == 0 {
		return fmt.Errorf("the row of %s is %w", name, disk.ErrDamaged)
	}
	return nil
}

// inForce gives a site that has had no CONFIG the longest queue, so that a newcomer's
// deck is not refused for its length.
func (s stored) inForce() Settings {
	if !s.Configured {
		s.Settings.MaxJob = mostJobs
	}
	return s.Settings
}

// InForce reads the backing store.
func InForce(v *disk.Volume) (Settings, error) {
	row, err := read(v, BackingStore)
	return row.inForce(), err
}

// Save makes a configured SYS.SYSTEM, in place of whatever is there.
func Save(v *disk.Volume, s Settings) error {
	return write(v, SystemFile, stored{formatVersion, true, s})
}

// A Restoration is what a restore puts in the backing store.
type Restoration struct{ row stored }

// PrepareRestore reads SYS.SYSTEM, and gives its settings that stamp. With an error
// that matches ErrLost it returns the delivered settings.
func PrepareRestore(v *disk.Volume, stamp uint64) (Restoration, error) {
	row, err := read(v, SystemFile)
	if errors.Is(err, disk.ErrDamaged) {
		row, err = stored{Version: formatVersion, Settings: Delivered()}, fmt.Errorf("%s %w: %v", SystemFile, ErrLost, err)
	} else if err == nil && !row.Configured {
		// A backing store that cannot be read has no word against it.
		if last, unread := read(v, BackingStore); unread == nil && last.Configured {
			err = fmt.Errorf("%s %w: it no longer has the settings that were restored from it", SystemFile, ErrLost)
		}
	}
	row.Settings.Restored = stamp
	return Restoration{row}, err
}

// Settings are those that it puts in force.
func (r Restoration) Settings() Settings { return r.row.inForce() }

// Commit writes the backing store.
func (r Restoration) Commit(v *disk.Volume) error { return write(v, BackingStore, r.row) }

// CheckSystemFile reports whether SYS.SYSTEM can be read.
func CheckSystemFile(v *disk.Volume) error {
	_, err := read(v, SystemFile)
	return err
}

// Check reports whether both tables can be read.
func Check(v *disk.Volume) error {
	_, err := read(v, BackingStore)
	return errors.Join(CheckSystemFile(v), err)
}

// Carry gives a new system disk the configured settings of another, and those in force.
func Carry(from, to *disk.Volume) error {
	for _, name := range []string{SystemFile, BackingStore} {
		row, err := read(from, name)
		if err == nil && row.Configured {
			err = write(to, name, row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
