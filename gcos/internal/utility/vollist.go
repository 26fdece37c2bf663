package utility

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/tape"
)

var vollist = Utility{
	Verb: jcl.Verb{
		Name: "VOLLIST", Reconstructed: true, Help: "Lists a disk's VTOC, with each file's extents and the free space, or the files of a tape.",
		Params:  []jcl.Param{anyVolume},
		Example: "VOLLIST VOLUME=USR002;",
	},
	Module: "H_VOLLIST", Needs: needsLook,
	Run: func(s *step.Step, a jcl.Args) error {
		l := &listing{s: s}
		return cmp.Or(withVolume(s, a, l.vtoc, l.reelFiles), l.err)
	},
}

func (l *listing) vtoc(d *machine.Disk) error {
	g, files := d.Label().Geometry, d.Files()
	l.line("VOLUME %s DEVCLASS=%s VOLORG=%s CYLINDERS=%d TRACKS=%d", d.Name, g.Name, g.Org, g.Cylinders, g.Tracks)
	if label := d.Label().Name; label != d.Name {
		l.line("  LABELLED %s", label)
	}
	for _, track := range d.BadTracks() {
		l.line("  BAD TRACK %v", track)
	}
	for _, f := range files {
		l.vtocEntry(d.Name, f)
		l.extents(f, true)
	}
	const block = 4096
	free := d.Free(block)
	l.line("%s. FREE: %s OF %d BYTES, %d MB", message.Count(len(files), "FILE"), message.Count(free, "BLOCK"), block, free*block>>20)
	return nil
}

func (l *listing) vtocEntry(volume disk.Name, f *disk.File) {
	if section := chain.Of(f); section.Later() {
		l.line("FILE %s  %v", f.Name(), section)
		if note := StrayNote(l.s.Machine, volume, f); note != "" {
			l.line("  %s", note)
		}
		return
	} else if !ufas.IsLabel(f.Label()) {
		l.line("FILE %s  SYSTEM BLKSIZE=%d", f.Name(), f.BlockSize())
		return
	}
	label, err := ufas.DecodeLabel(f.Name(), f.Label())
	if err != nil {
		l.line("FILE %s  %v", f.Name(), err)
		return
	}
	status := "UNCATALOGED"
	if e, _, err := l.s.Catalog.Lookup(f.Name()); err != nil {
		status = "ITS CATALOG CANNOT BE READ"
	} else if slices.Contains(e.Media, volume) {
		status = "CATALOGED"
	}
	switch {
	case label.State.Token != 0:
		status += ", BEING UPDATED OR UNSTABLE"
	case label.State.Lineage.Unfilled:
		status += ", NEVER FILLED"
	}
	l.line("FILE %s  %s", f.Name(), status)
	l.line("  UFAS=%s CISIZE=%d RECSIZE=%d RECORDS=%d CIS USED=%d", label.Organization, label.CISize, label.RecordSize, label.Records(), label.State.Header.CIs)
	if label.Section != nil {
		l.line("  %v", label.Section)
	}
	if label.Expires != 0 {
		l.line("  EXPDATE=%v", label.Expires)
	}
}

func (l *listing) reelFiles(t *machine.Tape) error {
	volume, err := t.Volume()
	if err != nil {
		return err
	}
	if volume.Labels == tape.Unlabelled {
		l.line("VOLUME %s CONTAINER=%v LABELS=NONE", t.Name, t.Container())
	} else {
		l.line("VOLUME %s CONTAINER=%v LABELS=%v SERIAL=%s", t.Name, t.Container(), volume.Labels, volume.Serial)
	}
	files, err := t.Files()
	for _, f := range files {
		l.line("%s", strings.TrimSpace(message.Text("FILE %d %s", f.Number, f.Name).Text))
		l.line("  RECFORM=%v RECSIZE=%d BLKSIZE=%d BLOCKS=%d STATUS=%s", f.Format.Records, f.Format.RecordSize, f.Format.BlockSize, f.Blocks, strings.ToUpper(f.State.String()))
		if f.Reel > 1 {
			l.line("  REEL %d OF THE FILE, IN THE SET THAT STARTS ON %s", f.Reel, f.FirstSerial)
		}
		if !f.Created.IsZero() {
			l.line("  CREATED=%s", f.Created.Format(time.DateOnly))
		}
		if !f.Expires.IsZero() {
			l.line("  EXPDATE=%s", f.Expires.Format(time.DateOnly))
		}
		if f.Err != nil {
			l.s.Warn("%s: %v", t.Name, f.Err)
		}
	}
	l.line("%s", message.Count(len(files), "FILE"))
	return err
}
