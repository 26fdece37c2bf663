package utility

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
	"dps7/tape"
)

func volumeParams(more ...jcl.Param) jcl.Type {
	return jcl.Group(append([]jcl.Param{
		{Name: "MEDIA", Type: step.VolumeType, Positional: true, Required: true, Help: "The volume's name."},
		{Name: "DEVCLASS", Type: step.ClassType, Help: "Its device class."},
	}, more...)...)
}

func volumeOf(a jcl.Args, name string) disk.Name { return disk.Name(a.Group(name).Text("MEDIA")) }

func parseTrack(s string) (disk.Track, error) {
	c, h, _ := strings.Cut(s, "/")
	cylinder, err1 := strconv.ParseUint(c, 10, 16)
	head, err2 := strconv.ParseUint(h, 10, 16)
	if err1 != nil || err2 != nil {
		return disk.Track{}, errors.New("a track is cylinder/head, such as 045/16")
	}
	return disk.Track{Cylinder: int(cylinder), Head: int(head)}, nil
}

var volprep = Utility{
	Verb: jcl.Verb{
		Name: "VOLPREP", Help: "Labels a disk, tape or cartridge, and erases it. A blank medium is used when the shelf has none of that name.",
		Params: []jcl.Param{
			{Name: "OLD", Help: "The medium as it is now. The default is NEW's name.", Type: volumeParams(
				jcl.Param{Name: "LABEL", Type: jcl.Choice("NONE", "NATIVE"), Help: "NONE accepts an image with no readable label, such as a damaged one."})},
			{Name: "NEW", Required: true, Help: "The volume to make.", Type: volumeParams(
				jcl.Param{Name: "VOLORG", Type: jcl.Choice("FSA", "FBO", "VBO"), Reconstructed: true, Help: "A disk's format. MS/D500 and MS/B10 are FBO unless VBO is asked for."},
				jcl.Param{Name: "LABEL", Type: jcl.Choice("NONE", "NATIVE", "ANSI"), Reconstructed: true, Help: "NONE makes a tape without labels, and ANSI one with ANSI's in place of IBM's."})},
			{Name: "COMPLETE", Type: jcl.Flag(), Help: "Forget the bad tracks that the disk had, and keep only those of BADTRACK."},
			{Name: "BADTRACK", Help: "Tracks of a CKD disk that no file may use.", Type: jcl.List(jcl.Word("ccc/hh", func(s string) error {
				_, err := parseTrack(s)
				return err
			}), 1000)},
			bypass,
		},
		Example: "VOLPREP NEW=(DEVCLASS=MS/D500, MEDIA=USR002);",
	},
	Module: "H_VOLPREP",
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) {
		return nil, []share.Claim{{Volume: volumeOf(a, "OLD")}, {Volume: volumeOf(a, "NEW")}}
	},
	Check: func(a jcl.Args) error {
		old, class := a.Group("OLD").Text("DEVCLASS"), a.Group("NEW").Text("DEVCLASS")
		if old != "" && class != "" && step.KindOf(old) != step.KindOf(class) {
			return a.Errorf("NEW", "a medium of class %s cannot become one of class %s", old, class)
		}
		class = cmp.Or(class, old)
		if class == "" {
			return nil
		}
		return checkPreparation(a, class)
	},
	Run: runVolprep,
}

func checkPreparation(a jcl.Args, name string) error {
	class, isDisk := disk.ClassNamed(name)
	switch org := disk.Org(a.Group("NEW").Text("VOLORG")); {
	case !isDisk && (org != "" || a.Has("BADTRACK")):
		return a.Errorf("NEW", "VOLORG and BADTRACK are for disks, not %s", name)
	case isDisk && a.Group("NEW").Text("LABEL") == "NONE":
		return a.Errorf("NEW", "a disk always has a label")
	case isDisk && a.Group("NEW").Text("LABEL") == "ANSI":
		return a.Errorf("NEW", "ANSI labels are for tapes, not %s", name)
	case !isDisk && volumeOf(a, "NEW") == step.Work:
		return a.Errorf("NEW", "no tape can be named WORK, which stands for any work tape: VOLWORK makes those")
	case isDisk && org != "" && !slices.Contains(class.Orgs, org):
		return a.Group("NEW").Errorf("VOLORG", "%s cannot be %s: it takes %v", name, org, class.Orgs)
	}
	return nil
}

// A preparation is what VOLPREP found out about the old medium.
type preparation struct {
	*step.Step
	args      jcl.Args
	old, name disk.Name
	class     string
	bad       []disk.Track

	was tape.Volume // the label of a tape

	mustBeEmpty bool
}

func runVolprep(s *step.Step, a jcl.Args) error {
	p := preparation{Step: s, args: a, name: volumeOf(a, "NEW"), class: cmp.Or(a.Group("NEW").Text("DEVCLASS"), a.Group("OLD").Text("DEVCLASS"))}
	p.old = cmp.Or(volumeOf(a, "OLD"), p.name)
	medium, err := s.Machine.Find(p.old)
	if _, made := s.Machine.Find(p.name); err != nil && made == nil && s.Repeated {
		// The interrupted run may have made the new volume, which is then empty.
		p.old, p.mustBeEmpty = p.name, true
		medium, err = s.Machine.Find(p.old)
	}
	if err := p.permit(medium); err != nil {
		return err
	}
	switch blank := errors.Is(err, machine.ErrNoMedium); {
	case blank && p.class == "":
		return rc.ArgErr.Errorf("%s is not on the shelf, and a blank medium needs a DEVCLASS", p.old)
	case blank:
		s.Report("%s IS NOT ON THE SHELF: A BLANK MEDIUM IS USED", p.old)
	case err != nil:
		return err
	default:
		if err := p.inspect(medium); err != nil {
			return err
		}
	}
	if err := checkPreparation(a, p.class); err != nil {
		return &rc.Error{Code: rc.ArgErr, Cause: err}
	}
	if class, isDisk := disk.ClassNamed(p.class); isDisk {
		return p.prepareDisk(class)
	}
	label, described := tape.Volume{Labels: tape.IBM, Serial: string(p.name)}, "LABELLED"
	switch a.Group("NEW").Text("LABEL") {
	case "NONE":
		label, described = tape.Volume{}, "UNLABELLED"
	case "ANSI":
		label.Labels, described = tape.ANSI, "WITH ANSI LABELS"
	}
	if err := s.Machine.LabelTape(p.old, p.name, label); err != nil {
		return err
	}
	s.Report("%s PREPARED: %s, %s", p.name, p.class, described)
	return nil
}

// permit leaves disks to SYSADMIN, and a name that is cataloged to those who may write there.
func (p *preparation) permit(medium machine.Medium) error {
	if _, isDisk := disk.ClassNamed(p.class); isDisk || medium.Disk {
		return p.Rights().May(rights.Administrator, "preparing a disk")
	}
	return p.NeedReel(rights.Write, p.name)
}

// inspect refuses a medium that must not be erased.
func (p *preparation) inspect(medium machine.Medium) (err error) {
	if medium.Disk {
		err = p.inspectDisk()
	} else {
		err = p.inspectTape()
	}
	if !unreadable(err) || p.mustBeEmpty {
		return err
	}
	if p.args.Group("OLD").Text("LABEL") != "NONE" {
		return fmt.Errorf("%w; it is left as it is: move it away, or give OLD=(MEDIA=%s, LABEL=NONE) to erase it", err, p.old)
	}
	if err := p.Rights().May(rights.Administrator, "erasing a medium that cannot be read"); err != nil {
		return err
	}
	if p.class == "" {
		return rc.ArgErr.Errorf("%s has no label to give its class: give a DEVCLASS", p.old)
	}
	return nil
}

// unreadable reports whether the fault is in a medium's image.
func unreadable(err error) bool {
	if errors.Is(err, machine.ErrNoDrive) || step.OutOfReach(err) {
		return false
	}
	return rc.Of(err) == rc.MdNav || errors.Is(err, disk.ErrDamaged) || errors.Is(err, disk.ErrFailed)
}

func (p *preparation) nameTaken() error {
	return fmt.Errorf("volume %s %w", p.name, machine.ErrNameTaken)
}

func (p *preparation) inspectDisk() error {
	if p.old == p.System.Name {
		return rc.Protect.Errorf("%s is the system volume", p.old)
	}
	d, err := p.Machine.MountDisk(p.old)
	if err != nil {
		return err
	}
	defer d.Release()
	if p.mustBeEmpty && len(d.Files()) > 0 {
		return p.nameTaken()
	}
	was := d.Label().Geometry.Name
	converted := p.Repeated && was == p.class && len(d.Files()) == 0 // by the interrupted run
	if old := p.args.Group("OLD").Text("DEVCLASS"); old != "" && old != was && !converted {
		return rc.ArgErr.Errorf("volume %s is %s, not %s", p.old, was, old)
	}
	p.class = cmp.Or(p.class, was)
	if p.class == was && !p.args.Flag("COMPLETE") {
		p.bad = d.BadTracks()
	}
	return checkErasable(p.Step, p.args, d)
}

// checkErasable refuses a disk that holds the system's files, or unexpired ones.
func checkErasable(s *step.Step, a jcl.Args, d *machine.Disk) error {
	if d.Name == s.System.Name {
		return rc.Protect.Errorf("%s is the system volume", d.Name)
	}
	files := d.Files()
	if err := cmp.Or(s.CheckNotOthers(d), checkJASDisk(a, d)); err != nil {
		return err
	}
	for _, f := range files {
		if err := s.CheckNotAwaited(d.Name, f); err != nil && !a.Flag("BYPASS") {
			return err
		}
		if label, err := ufas.DecodeLabel(f.Name(), f.Label()); err == nil {
			if err := checkExpired(s, a, f.Name(), label.Expires); err != nil {
				return err
			}
		}
	}
	if err := checkSections(s, a, d); err != nil {
		return err
	}
	if len(files) > 0 {
		s.Announce(erased(len(files), d.Name))
	}
	return nil
}

func (p *preparation) inspectTape() error {
	p.class = cmp.Or(p.class, "MT/T9")
	if _, isDisk := disk.ClassNamed(p.class); isDisk {
		return rc.ArgErr.Errorf("volume %s is a tape, not %s", p.old, p.class)
	}
	if err := p.NeedReel(rights.Write, p.old); err != nil {
		return err
	}
	if name, active := p.SecondaryOn(p.old); active && !p.args.Flag("BYPASS") && !p.mustBeEmpty {
		return step.ActiveSecondary(name, p.old)
	}
	t, release, err := p.MountTape(p.class, p.old)
	if err != nil {
		return err
	}
	defer release()
	if err := p.CheckRing(t); err != nil {
		return fmt.Errorf("%s: %w", p.old, err)
	}
	if err := p.CheckJournalReel(t); err != nil {
		return err
	}
	p.was, _ = t.Volume() // Files meets the same error, or reports it as a damaged file
	files, err := t.Files()
	if err := p.NeedTapeFiles(rights.Write, files...); err != nil {
		return fmt.Errorf("%s: %w", p.old, err)
	}
	if p.mustBeEmpty && len(files) > 0 {
		return p.nameTaken()
	}
	if err == nil && !p.args.Flag("BYPASS") {
		if err = step.Unexpired(files, p.Machine.Now()); err != nil {
			err = fmt.Errorf("%s: %w: give BYPASS to destroy it", p.old, err)
		}
	}
	if len(files) > 0 {
		p.Announce(erased(len(files), p.old))
	}
	var cataloged []string
	for _, f := range files {
		// A name from another site may be none here.
		if e, _, _ := p.Catalog.Lookup(f.Name); slices.Contains(e.Media, p.old) && !slices.Contains(cataloged, f.Name) {
			cataloged = append(cataloged, f.Name)
		}
	}
	if cataloged != nil {
		p.Announce(message.Text("STILL CATALOGED ON %s: %s", p.old, strings.Join(cataloged, ", ")))
	}
	return err
}

func (p *preparation) prepareDisk(class disk.Class) error {
	for _, text := range p.args.Texts("BADTRACK") {
		if track, _ := parseTrack(text); !slices.Contains(p.bad, track) {
			p.bad = append(p.bad, track)
		}
	}
	g := disk.Geometry{Class: class, Org: cmp.Or(disk.Org(p.args.Group("NEW").Text("VOLORG")), class.Orgs[0])}
	if err := p.Machine.PrepareDisk(p.old, p.name, g, p.bad); err != nil {
		return err
	}
	p.Report("%s PREPARED: %s %s, %d CYLINDERS OF %d TRACKS, %s", p.name, g.Name, g.Org, g.Cylinders, g.Tracks, message.Count(len(p.bad), "BAD TRACK"))
	return nil
}

func erased(files int, volume disk.Name) message.Line {
	if files == 1 {
		return message.Text("1 FILE THAT WAS ON %s IS ERASED", volume)
	}
	return message.Text("%d FILES THAT WERE ON %s ARE ERASED", files, volume)
}
