package utility

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

// ShiftModule is that of SHIFT, which a warm restart always finishes.
const ShiftModule = "H_SHIFT"

var shift = Utility{
	Verb: jcl.Verb{
		Name: "SHIFT", Reconstructed: true, Example: "SHIFT PAY.MASTER;",
		Help: "Makes the next generation of a group current, and deletes those beyond NBGEN that have expired, in one atomic act.",
		Params: []jcl.Param{
			{Name: "EFN", Aliases: []string{"FILE", "NAME"}, Type: jcl.Word("efn", catalog.CheckGroupName), Positional: true, Required: true, Help: "The group."},
			{Name: "FORCE", Type: jcl.Flag(), Help: "Take the next generation although the last step that could write it did not complete."},
		},
	},
	Module: ShiftModule, Needs: needsGroup, Run: runShift,
}

func needsGroup(a jcl.Args) ([]step.File, []share.Claim) {
	name := a.Text("EFN")
	return nil, []share.Claim{share.GroupClaim(name, true), {File: name, Write: true, Share: catalog.Normal}}
}

func runShift(s *step.Step, a jcl.Args) error {
	if err := s.Rights().Need(rights.Write, a.Text("EFN")); err != nil {
		return err
	}
	group, members, err := s.Catalog.Group(a.Text("EFN"))
	if err != nil {
		return s.Unlocated(step.File{Name: a.Text("EFN")}, err)
	} else if err := protectEntry(s, group); err != nil {
		return err
	}
	// A private catalog may come from another site, whose steps have the same numbers.
	shifter := fmt.Sprintf("%X.%s", cmp.Or(s.JAS.Owner().Member, s.JAS.ID()), s.ID)
	var leaving []catalog.Entry
	if !s.Repeated || group.Generations.Shifter != shifter {
		if err := checkNext(s, group, a.Flag("FORCE")); err != nil {
			return err
		}
		for _, e := range members {
			if e.Shifts(group) > 1-group.Generations.Keep {
				break
			}
			if leaves, err := mayLeave(s, e); err != nil {
				return err
			} else if leaves {
				leaving = append(leaving, e)
			}
		}
		if group, err = s.Catalog.Shift(group, shifter, leaving); err != nil {
			return fmt.Errorf("%w; before running the job again, see with LSDIR %s whether the shift was made", err, group.Name)
		}
	}
	s.Report("%s IS NOW THE CURRENT GENERATION", group.Generations.Current.In(group.Name))
	for _, e := range leaving {
		if onTape(e) {
			s.Report("%s HAS LEFT THE GROUP, AND FREES %s", e.Name, step.JoinMedia(e.Media))
		}
	}
	scratchDropped(s, group)
	return nil
}

func onTape(e catalog.Entry) bool {
	_, onDisk := disk.ClassNamed(e.Class)
	return e.Media != nil && !onDisk
}

// checkNext refuses a next generation that is not there, or not whole.
func checkNext(s *step.Step, group catalog.Entry, force bool) error {
	p, err := s.Find(step.File{IFN: "EFN", Name: group.Name + "/G+1"})
	switch {
	case err != nil:
		return fmt.Errorf("there is nothing to shift to: %w", err)
	case p.Entry.Unfinished && !force:
		return rc.Conflict.Errorf("the last step that could write %s did not complete: write it again, or give FORCE", p.Name)
	case p.Tape():
		return nil
	}
	_, err = s.Read(p)
	return err
}

// mayLeave reports whether a generation has expired, and says why not.
func mayLeave(s *step.Step, e catalog.Entry) (bool, error) {
	now, expires := s.Machine.Now(), e.Expires
	if e.Media != nil && !onTape(e) {
		label, err := s.GenerationLabel(e)
		if errors.Is(err, machine.ErrDevice) {
			return false, err
		} else if err != nil && !errors.Is(err, disk.ErrNoFile) {
			s.Warn("%s STAYS IN THE GROUP, SINCE ITS EXPDATE CANNOT BE READ: %v", e.Name, err)
			return false, nil
		}
		expires = label.Expires
	}
	day := time.UnixMilli(int64(expires)).In(now.Location()).Format(time.DateOnly)
	// A tape's label has only the day.
	if expires <= jas.StampOf(now) || onTape(e) && day <= now.Format(time.DateOnly) {
		return true, nil
	}
	s.Report("%s STAYS IN THE GROUP: IT DOES NOT EXPIRE UNTIL %s", e.Name, day)
	return false, nil
}

// scratchDropped deletes the disk files of the generations that have left. The
// shift is made by now, so a failure is a warning, and the next shift tries again.
func scratchDropped(s *step.Step, group catalog.Entry) {
	g := *group.Generations
	var left []catalog.Entry
	for _, e := range g.Dropped {
		_, back, err := s.Catalog.Lookup(e.Name)
		if back {
			continue
		} else if err == nil {
			err = s.ScratchDropped(e)
		}
		if err != nil {
			left = append(left, e)
			s.Warn("%s HAS LEFT THE GROUP, AND IS STILL ON %s: %v", e.Name, e.Media[0], err)
			continue
		}
		s.Report("%s HAS LEFT THE GROUP, AND IS DEALLOCATED FROM %s", e.Name, e.Media[0])
		if s.JAS.Knows(e.Name) {
			s.Report("%s IS KEPT IN %s", e.Name, s.Catalog.Link(e.Name).Directory())
		}
	}
	if len(left) < len(g.Dropped) {
		g.Dropped, group.Generations = left, &g
		if err := s.Catalog.Put(group); err != nil {
			s.Warn("THE CATALOG STILL LISTS FILES FOR THE NEXT SHIFT TO DEALLOCATE: %v", err)
		}
	}
}
