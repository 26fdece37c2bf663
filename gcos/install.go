package gcos

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/sysdisk"
	"dps7/jas"
	"dps7/machine"
)

const (
	systemVolume             = step.FirstSystemDisk
	journalVolume  disk.Name = "JRN001"
	residentVolume           = step.FirstResidentDisk
)

// defaultJAS has the SYS.JRNAL of the manual's Table 3-1, and After Journal
// files that hold 1 GiB of images between them.
var defaultJAS = jas.Layout{BeforeBytes: 16368 * 512, Primary: []disk.Name{journalVolume}, Files: 8, JournalBytes: 132 << 20}

// Install makes the default site on an empty host.
func Install(host machine.Host, clock machine.Clock) error { return install(host, clock, defaultJAS) }

func install(host machine.Host, clock machine.Clock, layout jas.Layout) error {
	return machine.Install(host, clock, func(m *machine.Machine) error {
		for _, v := range []struct {
			name  disk.Name
			class string
			org   disk.Org
		}{
			{systemVolume, "MS/FSA", disk.FSA},
			{journalVolume, "MS/FSA", disk.FSA},
			{residentVolume, "MS/FSA", disk.FSA},
			{"USR002", "MS/D500", disk.FBO},
			{"USR003", "MS/B10", disk.VBO},
		} {
			class, _ := disk.ClassNamed(v.class)
			if err := m.PrepareDisk(v.name, v.name, disk.Geometry{Class: class, Org: v.org}, nil); err != nil {
				return err
			}
		}
		for _, name := range []disk.Name{"TAP001", "TAP002", "TAP003", "TAP004", "CRT001", "CRT002"} {
			if err := m.PrepareTape(name, name, true); err != nil {
				return err
			}
		}
		system, err := m.MountDisk(systemVolume)
		if err != nil {
			return err
		}
		defer system.Release()
		return sysdisk.Make(m, system, sysdisk.Plan{JAS: layout})
	})
}

// A SiteError says that a site cannot be used at all.
type SiteError struct {
	Dir string // empty if the site is not a folder
	Err error
}

func (e *SiteError) Error() string {
	if e.Dir == "" {
		return fmt.Sprintf("the site cannot be used: %v", e.Err)
	}
	return fmt.Sprintf("the site %s cannot be used: %v", e.Dir, e.Err)
}

func (e *SiteError) Unwrap() error { return e.Err }

// ErrNoSite is the cause of a SiteError for a folder that is missing or empty,
// when no site is to be created.
var ErrNoSite = errors.New("there is none there yet; dps7 init creates it")

// OpenSite takes hold of the site in a folder. With create, it makes the default
// site in a folder that is missing or empty. Any other folder is left untouched.
// The error is a *SiteError; for a site in use, it matches machine.ErrBusy.
func OpenSite(dir string, create bool) (folder *machine.Folder, created bool, err error) {
	defer func() {
		if err != nil {
			err = &SiteError{dir, err}
		}
	}()
	if _, err := inspectFolder(dir, create); err != nil {
		return nil, false, err
	}
	if folder, err = machine.OpenFolder(dir); err != nil {
		return nil, false, err
	}
	// Another process may have been here first.
	created, err = inspectFolder(dir, create)
	if created {
		err = Install(folder, machine.WallClock{})
	}
	if err != nil {
		folder.Close()
		return nil, false, err
	}
	return folder, created, nil
}

func inspectFolder(dir string, create bool) (vacant bool, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return false, err
	}
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	switch {
	case machine.IsSite(names):
		return false, nil
	case !machine.CanInstall(names):
		return false, fmt.Errorf("the folder is not empty, and is %w", machine.ErrNoSite)
	case !create:
		return false, ErrNoSite
	}
	return true, nil
}

// BootInMemory loads a new default site that lives in memory, on a virtual clock
// that skips every wait. It suits tests.
func BootInMemory(options Options) (*System, error) {
	host, clock := machine.NewMemory(1), machine.NewVirtualClock(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.Local))
	clock.SkipWaits()
	if err := Install(host, clock); err != nil {
		return nil, err
	}
	return Boot(host, clock, options)
}
