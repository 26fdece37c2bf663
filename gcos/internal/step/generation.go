package step

import (
	"cmp"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A relative name is resolved from the catalog whenever it is used. That always
// gives the same answer, since a job holds its groups from its first step to its
// end: only its own SHIFT can move them.

// resolve gives a place the name of the generation that it stands for, and returns
// the entry of the group. Any other place stays as it is, and has no such entry.
func (s *Site) resolve(p *Place, given File) (group catalog.Entry, err error) {
	r := catalog.Refer(p.Name)
	group, _, err = s.Catalog.Lookup(r.Group)
	switch {
	case err != nil && r.Relative:
		return group, err
	case group.Type != catalog.Group && (r.Relative || err == nil && !r.Plain() && p.Status == Cataloged):
		return group, catalog.NoGroup(r.Group)
	case group.Type != catalog.Group:
		return catalog.Entry{}, nil
	}
	n := group.Generations.Resolve(r)
	if r.Plain() && p.Status != Cataloged {
		if e, _, _ := s.Catalog.Lookup(n.In(r.Group)); !slices.Contains(e.Media, p.Volume()) {
			return catalog.Entry{}, nil // an uncataloged file that has the group's name
		}
	}
	if p.Group, p.Next = r.Group, n == group.Generations.Next(); n == 0 {
		p.Status, p.Media = Cataloged, nil // nothing can be found or made under such a name
		p.Name = r.Group + "/G0"
	} else {
		p.Name = n.In(r.Group)
	}
	if p.Label = p.Name; p.Next && given.Status == "" {
		p.Status = Cataloged
	}
	return group, nil
}

// placeGeneration completes the place of a cataloged generation. One that has no
// volume yet gets those whose turn it is.
func (s *Site) placeGeneration(job Job, p *Place, group catalog.Entry) (err error) {
	p.Entry.Inherit(group)
	if !p.Write && !p.Exclusive {
		return nil
	}
	g := group.Generations
	if p.Next && !p.Found {
		p.Entry.Writer, p.Entry.Unfinished = s.JobName(job), true
	}
	switch onTape := KindOf(cmp.Or(g.Class, "MS")) != machine.DiskDrive; {
	case p.Media != nil, p.Class != "" && g.Class != "" && KindOf(p.Class) != KindOf(g.Class):
	case onTape && !p.Next:
	case onTape:
		p.Class, p.Recycles = cmp.Or(p.Class, g.Class), p.FSN == 0 && g.Media[0] != Work
		if p.Media, err = s.freeReels(group, p.Name); p.Recycles {
			p.FSN = 1
		}
	case g.Media != nil:
		p.Media = []disk.Name{g.Media[max(0, int(catalog.Refer(p.Name).Number-1))%len(g.Media)]}
	default:
		p.Class = cmp.Or(p.Class, g.Class)
	}
	if s.kindOf(*p) != machine.DiskDrive {
		p.Entry.Journal = ""
		if expires, err := ParseExpiry(p.Expires, s.Machine.Now()); err == nil {
			p.Entry.Expires = jas.StampOf(expires) // SHIFT then needs no reel mounted
		}
	}
	return err
}

// freeReels deals a group's reels into sets, one more at least than it keeps
// generations, and returns the first set in turn that no generation is on.
func (s *Site) freeReels(group catalog.Entry, name string) ([]disk.Name, error) {
	g := group.Generations
	if g.Media[0] == Work {
		return g.Media, nil
	}
	_, members, err := s.Catalog.Group(group.Name)
	if err != nil {
		return nil, err
	}
	taken := func(reel disk.Name) bool {
		return slices.ContainsFunc(members, func(e catalog.Entry) bool { return slices.Contains(e.Media, reel) })
	}
	size := max(1, len(g.Media)/(g.Keep+1))
	sets := len(g.Media) / size
	for i := range sets {
		first := (int(catalog.Refer(name).Number) - 1 + i) % sets * size
		if set := g.Media[first : first+size : first+size]; !slices.ContainsFunc(set, taken) {
			return set, nil
		}
	}
	return nil, rc.SpaceNav.Errorf("%s has no reel for %s, since a generation is on each of %s: add one with CATMODIF, or DEALLOC a generation", group.Name, name, JoinMedia(g.Media))
}

// GroupClaims lists the groups that a job must hold to use these files and claims.
// Any name may be a group's, or become one while the job runs.
func GroupClaims(files []File, others []share.Claim) (claims []share.Claim) {
	for _, f := range files {
		if r := catalog.Refer(f.Name); f.Stored() && f.Status != Temporary {
			claims = append(claims, share.GroupClaim(r.Group, r.Shifts > 0 && (f.Write || f.Exclusive)))
		}
	}
	return append(claims, slices.DeleteFunc(slices.Clone(others), func(c share.Claim) bool { return !c.Group })...)
}

// generationClaims keeps SHIFT and the steps that use a generation apart. A step
// that writes one needs the group too, in case no job holds that for it.
func (s *Site) generationClaims(job Job, files []File, others []share.Claim) (claims []share.Claim) {
	for _, f := range files {
		if p, _ := s.Locate(job, f); p.Group != "" || catalog.Refer(f.Name).Relative {
			claims = append(claims, share.Claim{File: catalog.Refer(f.Name).Group, Share: catalog.Normal})
			if f.Write || f.Exclusive {
				claims = append(claims, GroupClaims([]File{f}, nil)...)
			}
		}
	}
	for _, c := range others {
		if c.Group && c.Write {
			_, members, _ := s.Catalog.Group(c.File) // the step meets the error
			for _, e := range members {
				for _, volume := range e.Media {
					claims = append(claims, share.Claim{File: "(LABEL)", Volume: volume})
				}
			}
		}
	}
	return claims
}

// beginGenerations gives the step's files the names that they stand for. A next
// generation that it may write is unfinished until the step has completed.
func (s *Step) beginGenerations() error {
	defer s.Catalog.Dwell(len(s.Files))()
	s.Files = slices.Clone(s.Files)
	var told []string
	for i, f := range s.Files {
		p, err := s.Locate(s.Job, f)
		if err != nil || p.Group == "" || catalog.Refer(p.Name).Relative {
			continue
		}
		if s.Files[i].Name = p.Name; f.Name != p.Name && !slices.Contains(told, f.Name) {
			told = append(told, f.Name)
			s.Report("%s IS %s", f.Name, p.Name)
		}
		if p.writesNext() && !p.Entry.Unfinished {
			if err := s.ProtectEntry(p); err != nil {
				return err
			}
			p.Entry.Unfinished = true
			if err := s.Catalog.Put(p.Entry); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p Place) writesNext() bool { return p.Next && p.Found && (p.Write || p.Exclusive) }

// FinishGenerations notes that a step which had these files has completed.
func (s *Site) FinishGenerations(job Job, files []File) {
	defer s.Catalog.Dwell(len(files))()
	for _, f := range files {
		p, err := s.Locate(job, f)
		if err != nil || !p.writesNext() {
			continue
		}
		p.Entry.Writer, p.Entry.Unfinished = s.JobName(job), false
		if err := s.Catalog.Put(p.Entry); err != nil {
			job.Report(message.Text("WARNING: %s IS WRITTEN, BUT SHIFT MAY NEED FORCE: %v", p.Name, err))
		}
	}
}

// Leftover reports whether a place is a next generation that another job wrote and
// did not shift. Allocating it starts it afresh.
func (s *Step) Leftover(p Place) bool {
	return p.Next && p.Found && p.Entry.Media != nil && p.Entry.Writer != s.JobName(s.Job)
}

// dropLeftover deletes a leftover, and returns the place for its successor.
func (s *Step) dropLeftover(p Place) (Place, error) {
	old, err := s.Locate(s.Job, File{IFN: p.IFN, Name: p.Name})
	if err != nil {
		return p, err
	}
	if _, missing := s.Machine.Find(old.Volume()); !old.Tape() && missing == nil {
		if err := s.scratch(old); err != nil {
			return p, err
		}
	}
	s.Report("%s, WHICH %s WROTE AND DID NOT SHIFT, IS REPLACED", p.Name, cmp.Or(p.Entry.Writer, "AN EARLIER JOB"))
	p.Entry.Media, p.Entry.Writer, p.Entry.Unfinished, p.Found = nil, s.JobName(s.Job), true, false
	return p, s.Catalog.Remove(p.Name)
}

// LikeCurrent returns the form for a next generation that the step allocates of
// its own accord: that of the current one if that is on disk, and else a.
func (s *Step) LikeCurrent(p Place, a ufas.Attributes) (ufas.Attributes, error) {
	if !p.Next {
		return a, nil
	}
	current, err := s.Locate(s.Job, File{IFN: p.IFN, Name: p.Group})
	if err != nil || current.Entry.Media == nil || current.Tape() {
		return a, err
	}
	label, err := s.GenerationLabel(current.Entry)
	if err != nil {
		return a, rc.Of(err).Errorf("%s takes the form of the current generation, unless it is PREALLOCed, and %w", p.Name, err)
	}
	label.Expires = 0
	return s.Fit(p, label.Attributes), nil
}

// GenerationLabel reads the label of a generation on disk. It asks for no volume.
func (s *Step) GenerationLabel(e catalog.Entry) (ufas.Label, error) {
	d, err := s.Machine.MountDisk(e.Media[0])
	if err != nil {
		return ufas.Label{}, prefixed(e.Name, err)
	}
	defer d.Release()
	f, err := d.Open(e.Name)
	if err != nil {
		return ufas.Label{}, err
	}
	return ufas.DecodeLabel(e.Name, f.Label())
}

// ScratchDropped deletes the file of a generation that has left its group.
func (s *Step) ScratchDropped(e catalog.Entry) error {
	// The catalog may have been restored from a save that lists any file so.
	if err := s.Rights().Need(rights.Write, e.Name); err != nil {
		return err
	}
	_, left, err := s.ScratchFile(e.Media, e.Name)
	for _, err := range left {
		s.Warn("%v", err)
	}
	return err
}
