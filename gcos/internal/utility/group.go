package utility

import (
	"cmp"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

// groupParams are those of CATALOG and CATMODIF that only a generation group has.
var groupParams = []jcl.Param{
	{
		Name: "NBGEN", Type: jcl.Int(1, catalog.MaxKept), Reconstructed: true,
		Help: "The name is a generation group, which keeps so many generations besides the next. MEDIA then lists the disks or reels that new ones take in turn.",
	},
	{Name: "CURGEN", Type: jcl.Int(1, int(catalog.LastGeneration)), Reconstructed: true, Help: "The number of the group's current generation, to take back a shift or to catalog a group again."},
}

func ofGroup(a jcl.Args) bool { return a.Has("NBGEN") || a.Has("CURGEN") }

func checkGroupEntry(a jcl.Args) error {
	name := a.Text("EFN")
	if err := catalog.CheckGroupName(name); err != nil && ofGroup(a) {
		return a.Errorf("EFN", "%s cannot be a generation group: %v", name, err)
	}
	for _, option := range []string{"JOURNAL", "SHARE"} {
		if r := catalog.Refer(name); !r.Plain() && a.Has(option) {
			return a.Errorf(option, "a generation has the %s of its group: give that for %s", option, r.Group)
		}
	}
	return nil
}

// entryName is the name of the entry that a statement is about. That of a group
// stands for the group itself.
func entryName(s *step.Step, a jcl.Args) (string, error) {
	name := a.Text("EFN")
	if !catalog.Refer(name).Relative {
		return name, nil
	}
	p, err := s.Locate(s.Job, step.File{IFN: "EFN", Name: name})
	if err == nil && catalog.Refer(p.Name).Relative {
		err = s.Catalog.NoGeneration(name)
	}
	return p.Name, err
}

// storedName is the name of the generation that a name stands for, or else that name.
func storedName(s *step.Step, name string) string {
	if p, err := s.Locate(s.Job, step.File{Name: name}); err == nil {
		return p.Name
	}
	return name
}

// describeGroup gives a group what a statement says of its generations.
func describeGroup(s *step.Step, a jcl.Args, e *catalog.Entry) error {
	g := *cmp.Or(e.Generations, &catalog.Generations{})
	e.Generations = &g
	g.Keep, g.Current = cmp.Or(a.Int("NBGEN"), g.Keep), cmp.Or(catalog.Generation(a.Int("CURGEN")), g.Current)
	if a.Has("MEDIA") || a.Has("DEVCLASS") {
		if err := chooseMedia(s, a, &g); err != nil {
			return err
		}
	}
	if g.Class != "" && step.KindOf(g.Class) != machine.DiskDrive {
		if e.Journal.Undoes() {
			return rc.FuncNav.Errorf("%s is on tape, and only disk files are journalized", e.Name)
		} else if len(g.Media) <= g.Keep && !slices.Equal(g.Media, []disk.Name{step.Work}) {
			return rc.ArgErr.Errorf("%s needs %d reels in MEDIA, not %d: one for each generation that it keeps, and one for the next", e.Name, g.Keep+1, len(g.Media))
		}
	}
	_, members, _ := s.Catalog.Group(e.Name) // a new group has none
	if n := len(members); n > 0 && members[n-1].Shifts(*e) > 1 {
		return rc.Conflict.Errorf("with CURGEN=%d, %s would be beyond the next generation: DEALLOC it first", g.Current, members[n-1].Name)
	}
	return nil
}

func chooseMedia(s *step.Step, a jcl.Args, g *catalog.Generations) error {
	class := a.Text("DEVCLASS")
	if a.Has("MEDIA") {
		g.Media = nil
	}
	for _, name := range a.Texts("MEDIA") {
		if slices.Contains(g.Media, disk.Name(name)) {
			return rc.ArgErr.Errorf("MEDIA names %s twice", name)
		}
		g.Media = append(g.Media, disk.Name(name))
	}
	if slices.Contains(g.Media, step.Work) && len(g.Media) > 1 {
		return rc.ArgErr.Errorf("a group has either reels of its own or MEDIA=%s", step.Work)
	}
	for i, volume := range g.Media {
		medium, err := s.Machine.Find(volume)
		if err != nil && volume != step.Work {
			s.Warn("%s IS NOT ON THE SHELF", volume)
			continue
		}
		if !medium.Disk && class == "" && i == 0 {
			class = "MT/T9"
			if _, onDisk := disk.ClassNamed(g.Class); !onDisk {
				class = cmp.Or(g.Class, class)
			}
		}
		if onDisk := step.KindOf(cmp.Or(class, "MS")) == machine.DiskDrive; onDisk != medium.Disk {
			return rc.MdNav.Errorf("a group's MEDIA are all disks or all tapes, as DEVCLASS or the first of them says, and %s is of the other kind", volume)
		}
	}
	g.Class = class
	return nil
}

// deleteGroup drops the entry of a group that has no generations.
func deleteGroup(s *step.Step, name string) error {
	group, members, err := s.Catalog.Group(name)
	if err != nil {
		return err
	} else if len(members) > 0 {
		return rc.Busy.Errorf("%s is a generation group, and still has %s: delete each generation by its own name first", name, members[0].Name)
	}
	scratchDropped(s, group)
	return uncatalog(s, group, "")
}

func groupText(g *catalog.Generations) string {
	text := fmt.Sprint(" NBGEN=", g.Keep)
	if g.Current != 0 {
		text += fmt.Sprint(" CURGEN=", int(g.Current))
	}
	if g.Class != "" {
		text += " DEVCLASS=" + g.Class
	}
	if g.Media != nil {
		text += " MEDIA=" + step.JoinMedia(g.Media)
	}
	return text
}

// generationText says where a generation stands in its group, and nothing of another entry.
func generationText(s *step.Step, e catalog.Entry) string {
	r := catalog.Refer(e.Name)
	if r.Plain() {
		return ""
	}
	group, _, _ := s.Catalog.Lookup(r.Group) // the entry has just come from the same catalog
	if group.Type != catalog.Group {
		return ""
	}
	text := " GENERATION=" + group.Generations.Relative(r.Number)
	if e.Unfinished && e.Shifts(group) > 0 {
		text += " UNFINISHED"
	}
	return text
}
