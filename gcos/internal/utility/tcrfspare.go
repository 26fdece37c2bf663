package utility

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/sysdisk"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

const spareJournalVolume = "SPJ001"

var buildSpare = Utility{
	Verb: jcl.Verb{
		Name: "BUILD_SPARE", Reconstructed: true, Example: "BUILD_SPARE SPR001;",
		Help: "Makes a spare system for TCRF, which --system-disk loads. It has its own jobs, catalogs and SYS JAS, and gets this system's settings, users, " +
			"access lists and private catalogs. On a spare that exists, it brings those four up to date.",
		Params: []jcl.Param{
			{Name: "MEDIA", Type: step.VolumeType, Positional: true, Default: "SPR001", Help: "Its system disk: an empty one, or a new MS/FSA."},
			{Name: "JRNVOL", Type: step.VolumeType, Help: "The disk of its After Journal, likewise. The default is " + spareJournalVolume + "."},
		},
	},
	Module: "H_TAILOR", Admin: true, Run: runBuildSpare,
	Check: func(a jcl.Args) error {
		if system, journal := spareVolumes(a); system == journal {
			return a.Errorf("JRNVOL", "the After Journal needs another disk than %s", system)
		}
		return nil
	},
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) {
		system, journal := spareVolumes(a)
		return nil, []share.Claim{{File: sysdisk.RecordName, Write: true, Share: catalog.Normal}, {Volume: system, Write: true}, {Volume: journal, Write: true}}
	},
}

func spareVolumes(a jcl.Args) (system, journal disk.Name) {
	return disk.Name(a.Text("MEDIA")), disk.Name(cmp.Or(a.Text("JRNVOL"), spareJournalVolume))
}

func runBuildSpare(s *step.Step, a jcl.Args) error {
	if own, other := s.Machine.Members(); own != "" {
		return rc.FuncNav.Errorf("a pair needs no spare: %s runs TCRF for %s", other, own)
	}
	if own, err := sysdisk.Read(s.System.Volume); err != nil || own.Standby != "" {
		return cmp.Or(err, rc.FuncNav.Errorf("this system is a spare itself: give BUILD_SPARE on the site's own"))
	}
	system, journal := spareVolumes(a)
	found, err := spareOn(s, system)
	if err != nil {
		return err
	}
	running := sysdisk.Running{Disk: s.System, Catalog: s.Catalog, JAS: s.JAS}
	var attached []string
	if found.Standby != "" && found.Unfinished == "" {
		if a.Has("JRNVOL") && journal != found.Standby {
			s.Warn("JRNVOL HAS NO EFFECT ON A SPARE THAT EXISTS")
		}
		d, err := s.MountDisk(system, "")
		if err == nil {
			attached, err = running.UpdateStandby(d)
		}
		if err != nil {
			return err
		}
		s.Report("THE SPARE SYSTEM ON %s IS UP TO DATE", system)
	} else if attached, err = makeSpare(s, running, system, journal, found.Standby); err != nil {
		return err
	}
	s.Report("IT HAS THIS SYSTEM'S SETTINGS, USERS AND ACCESS LISTS. PRIVATE CATALOGS: %s", cmp.Or(strings.Join(attached, ", "), "NONE"))
	s.Report("--system-disk %s LOADS IT, AND --system-disk %s COMES BACK", system, s.System.Name)
	return nil
}

// spareOn returns the record of a spare of this site, whole or not. For any other disk it is zero.
func spareOn(s *step.Step, volume disk.Name) (sysdisk.Record, error) {
	d, err := s.Machine.MountDisk(volume)
	if errors.Is(err, machine.ErrNoMedium) {
		return sysdisk.Record{}, nil
	} else if err != nil {
		return sysdisk.Record{}, err
	}
	defer d.Release()
	r, err := sysdisk.Read(d.Volume)
	if errors.Is(err, disk.ErrDamaged) || r.Standby == "" || r.Role != sysdisk.Holder {
		return sysdisk.Record{}, nil // its files say whether it may be used
	} else if err != nil || r.Unfinished != "" {
		return r, err
	}
	c, err := jas.ReadControl(d.Volume)
	if err == nil && c.Owner.Site != s.JAS.ID() {
		err = rc.Conflict.Errorf("%s is the spare of another site", volume)
	}
	return r, err
}

// makeSpare starts afresh. Begun names the journal disk of a run that was cut short.
func makeSpare(s *step.Step, running sysdisk.Running, system, journal, begun disk.Name) (attached []string, err error) {
	journalDisk, err := blankFor(s, journal, func(file string) bool {
		_, _, ok := jas.ParseJournalFile(file)
		_, cataloged, _ := s.Catalog.Lookup(file)
		return ok && begun == journal && !cataloged
	})
	if err != nil {
		return nil, err
	}
	systemDisk, err := blankFor(s, system, func(file string) bool { return catalog.Reserved(file) && (begun != "" || file == sysdisk.RecordName) })
	if err != nil {
		return nil, err
	}
	// The system disk goes last, since only its record says that the other is this spare's.
	for _, v := range []outputVolume{journalDisk, systemDisk} {
		if err := s.Machine.PrepareDisk(v.name, v.name, v.geometry, v.bad); err != nil {
			return nil, err
		}
	}
	d, err := s.MountDisk(system, "")
	if err != nil {
		return nil, err
	}
	if attached, err = running.MakeStandby(s.Machine, d, journal); err == nil {
		s.Report("A SPARE SYSTEM IS ON %s, WITH ITS AFTER JOURNAL ON %s", system, journal)
	}
	return attached, err
}

// blankFor says how to prepare a disk, which has no files but those left over.
func blankFor(s *step.Step, volume disk.Name, leftover func(file string) bool) (outputVolume, error) {
	d, err := s.Machine.MountDisk(volume)
	if errors.Is(err, machine.ErrNoMedium) {
		class, _ := disk.ClassNamed("MS/FSA")
		return outputVolume{name: volume, geometry: disk.Geometry{Class: class, Org: disk.FSA}}, nil
	} else if err != nil {
		return outputVolume{}, err
	}
	defer d.Release()
	files := d.Files()
	if i := slices.IndexFunc(files, func(f *disk.File) bool { return !leftover(f.Name()) }); i >= 0 {
		return outputVolume{}, rc.Protect.Errorf("%s has the file %s, and a spare needs empty disks: name another, or VOLPREP it", volume, files[i].Name())
	} else if volume == s.Resident {
		return outputVolume{}, rc.Conflict.Errorf("%s takes the files that name no volume: name another disk", volume)
	}
	return outputVolume{name: volume, geometry: d.Label().Geometry, bad: d.BadTracks()}, nil
}
