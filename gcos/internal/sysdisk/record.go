// Package sysdisk makes system disks, and loads a site from one.
//
// A machine has one system, however many system disks. Its state (the catalogs, users,
// jobs, accounts and SYS JAS) counts on one disk only, the holder. A load from another
// disk first moves the state there, so that there is never a second history. The other
// disks keep an old copy, which is used only when the holder is given up as lost.
//
// A standby is the exception: a second system for the same machine, with a state of its
// own, from which TCRF is run. A load from it, or back from it, moves nothing.
package sysdisk

import (
	"errors"
	"fmt"
	"sync"

	"dps7/disk"
	"dps7/gcos/internal/config"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// RecordName is the table that holds a disk's Record. A system disk that TAILOR has had
// nothing to do with lacks it, and is the holder.
const RecordName = "SYS.DISK"

const (
	recordKey     = "disk"
	formatVersion = 1
)

// A Layout is what TAILOR chose for a disk. Its sizes are in cylinders of that disk.
type Layout struct {
	SystemFile    bool `json:"syst"`
	BeforeJournal bool `json:"before"`
	AfterJournal  bool `json:"after"`
	Objects       int  `json:"nbobj"`
	Input         int  `json:"insz"`
	Output        int  `json:"outsz"`
	// OutputUnit is the bytes of a logical track, the least that a SYSOUT takes.
	OutputUnit int64 `json:"output_unit"`
	// OutputVolume is empty if SYS.OUT is on the system disk.
	OutputVolume disk.Name `json:"rsdvol,omitempty"`
	BackingStore int       `json:"bkst1sz"`
	Library      int       `json:"hlmsz"`
	// Options are those that have brought Modules into SYS.HLMLIB.
	Options []string `json:"options,omitempty"`
}

// A Role is what a disk's copy of the system's state is.
type Role string

const (
	Holder Role = "HOLDER"
	// Former is as it was when the state moved on to Next.
	Former Role = "FORMER"
	// Spare is what TAILOR copied from Next.
	Spare Role = "SPARE"
)

// A Phase is where an unfinished TAILOR has to go on. Its value is that of FUNC.
type Phase string

const (
	FilesPhase   Phase = "NORM"
	CatalogPhase Phase = "RCVYCT"
	LibraryPhase Phase = "RCVYLM"
)

// A Record is what a system disk says of itself.
type Record struct {
	Version int `json:"version"`
	// Layout is nil for a disk that TAILOR did not build. It has every file, and no bounds.
	Layout     *Layout `json:"layout,omitempty"`
	Unfinished Phase   `json:"unfinished,omitempty"`

	Role Role `json:"role"`
	// Term grows with each move of the state, and so orders its copies.
	Term uint64    `json:"term"`
	Next disk.Name `json:"next,omitempty"`
	// AsOf is when a copy was current.
	AsOf jas.Stamp `json:"as_of,omitempty"`
	// Taking is the term that a move to this disk, begun and not ended, is to start.
	Taking uint64 `json:"taking,omitempty"`

	// Values are the options that TAILOR remembers. They are part of the state.
	Values map[string]string `json:"values,omitempty"`
	// Standby is set for a system that BUILD_SPARE has made, to the disk that it made for its
	// After Journal. Standbys are the system disks of those that this system has made.
	// Both are part of the state.
	Standby  disk.Name   `json:"standby,omitempty"`
	Standbys []disk.Name `json:"standbys,omitempty"`

	stored bool
}

// records keeps two steps from having one table open at once.
var records sync.Mutex

// Read returns a disk's record.
func Read(v *disk.Volume) (Record, error) {
	records.Lock()
	defer records.Unlock()
	table, err := disk.OpenTable(v, RecordName)
	if errors.Is(err, disk.ErrNoFile) {
		return Record{Role: Holder}, nil
	} else if err != nil {
		return Record{}, err
	}
	r, _, err := disk.Row[Record](table, recordKey)
	switch r.stored = true; {
	case err != nil:
	case r.Version > formatVersion:
		err = fmt.Errorf("%s was %w: format version %d, and this build reads up to %d", RecordName, disk.ErrVersion, r.Version, formatVersion)
	case r.Role != Holder && r.Role != Former && r.Role != Spare, r.Layout != nil && r.Layout.OutputUnit <= 0:
		err = fmt.Errorf("the row of %s on %s is %w", RecordName, v.Label().Name, disk.ErrDamaged)
	}
	return r, err
}

// Write replaces a disk's record in one atomic act.
func (r Record) Write(v *disk.Volume) error {
	records.Lock()
	defer records.Unlock()
	r.Version = formatVersion
	return disk.RestoreTable(v, RecordName, []disk.Change{disk.Put(recordKey, r)})
}

// HasAfterJournal reports whether a system that is loaded from the disk can use any JAS's.
func (r Record) HasAfterJournal() bool { return r.Layout == nil || r.Layout.AfterJournal }

// CheckConfigurable refuses a disk that is half built, or was built without SYS.SYSTEM.
func CheckConfigurable(v *disk.Volume) error {
	r, err := Read(v)
	if err == nil {
		err = r.checkFinished(v.Label().Name)
	}
	if err == nil && r.Layout != nil && !r.Layout.SystemFile {
		err = rc.EfnUnkn.Errorf("%s was tailored with SYST=NO, and has no %s for CONFIG or RESTORE", v.Label().Name, config.SystemFile)
	}
	return err
}

// CheckFinished refuses a disk that is no system disk, or is half built.
func CheckFinished(d *machine.Disk) error {
	if !IsSystemDisk(d.Volume) {
		return rc.Conflict.Errorf("%s is no system disk: TAILOR makes one", d.Name)
	}
	r, err := Read(d.Volume)
	if err != nil {
		return err
	}
	return r.checkFinished(d.Name)
}

func (r Record) checkFinished(name disk.Name) error {
	if r.Unfinished != "" && r.Standby != "" {
		return rc.Conflict.Errorf("%s is half built: BUILD_SPARE %[1]s, JRNVOL=%s makes it again", name, r.Standby)
	} else if r.Unfinished != "" {
		return rc.Conflict.Errorf("%s is half built: SJ TAILOR (OUTVOL=%[1]s, FUNC=%s) finishes it", name, r.Unfinished)
	}
	return nil
}
