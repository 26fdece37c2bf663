package gcos

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/sysdisk"
	"dps7/jas"
	"dps7/machine"
)

// A survey is a verification under way. On a pair each member has a turn, and checks what
// it alone knows, and whatever is shared and has not been checked yet.
type survey struct {
	Verification
	seen map[item]bool
	// later is the member whose turn comes next, if any.
	later machine.Member
	// withheld says why a JAS of HA type has been ACTIVE in no turn so far.
	withheld map[jas.Name]error
}

// An item is a volume, a file on one, or a catalog's entry.
type item struct {
	volume  disk.Name
	name    string
	catalog bool
}

// systemLayout names the item for what makes a volume a system disk. No file has the name.
const systemLayout = "*"

func newSurvey() *survey {
	return &survey{Verification: Verification{Notes: []string{}, Problems: []string{}}, seen: map[item]bool{}, withheld: map[jas.Name]error{}}
}

func (v *survey) first(i item) bool {
	first := !v.seen[i]
	v.seen[i] = true
	return first
}

// about makes a check of what is one member's own, and names the member in its findings.
func (v *survey) about(member machine.Member, check func(*Verification)) {
	var own Verification
	check(&own)
	v.Commits += own.Commits
	prefix := ""
	if member != "" {
		prefix = string(member) + ": "
	}
	for _, note := range own.Notes {
		v.note(prefix + note)
	}
	for _, problem := range own.Problems {
		v.problem(errors.New(prefix + problem))
	}
}

// verifyPair restarts both members before it checks either, since each has the files that
// it was updating to recover. A takeover would leave those files the same.
func verifyPair(ctx context.Context, overlay machine.Host, clock machine.Clock, members []machine.Member) (Verification, error) {
	v := newSurvey()
	var loaded []machine.Member
	var failures []error
	for _, member := range members {
		s, err := bootToVerify(overlay, clock, member)
		if err == nil {
			if s.crashed {
				v.note(fmt.Sprintf("%s did not shut down: this is the site as its warm restart, or a takeover, will leave it", member))
			}
			err = s.Close()
		}
		if errors.Is(err, sysdisk.ErrReadOnly) {
			return Verification{}, err
		} else if err != nil {
			failures = append(failures, unloadable(member, err))
		} else {
			loaded = append(loaded, member)
		}
	}
	if loaded == nil {
		return Verification{}, &SiteError{Err: errors.Join(failures...)}
	}
	for _, err := range failures {
		v.problem(err)
	}
	for i, member := range loaded {
		if v.later = ""; i+1 < len(loaded) {
			v.later = loaded[i+1]
		}
		s, err := bootToVerify(overlay, clock, member)
		if err != nil {
			v.problem(unloadable(member, err))
			continue
		}
		s.survey(ctx, v)
		_ = s.Close() // the next turn meets whatever it could not give up
	}
	for _, name := range jas.Names() {
		if err := v.withheld[name]; err != nil {
			v.problem(fmt.Errorf("%s JAS can be used on neither member: %w", name, err))
		}
	}
	return v.Verification, context.Cause(ctx)
}

func unloadable(member machine.Member, err error) error {
	if unusable, ok := errors.AsType[*SiteError](err); ok {
		err = unusable.Err
	}
	return fmt.Errorf("%s cannot be loaded: %w", member, err)
}

// gatherJAS returns the JASs that are this turn's to check. It borrows one that is stopped.
func (s *System) gatherJAS(v *survey) (names []jas.Name, giveBack func()) {
	var loans []func()
	for _, name := range jas.Names() {
		checked := item{name: name.Directory()}
		if s.site.Complex == nil || !s.site.Complex.JAS(name).HA {
			names = append(names, name)
		} else if v.seen[checked] {
			continue
		} else if loan, err := s.site.Complex.Lend(name); err == nil {
			names, loans, v.seen[checked] = append(names, name), append(loans, loan), true
			delete(v.withheld, name)
		} else if reason := s.whyNotActive(name); reason != "" {
			v.withheld[name] = errors.New(reason)
		} else if v.withheld[name] == nil {
			v.withheld[name] = err
		}
	}
	return names, func() {
		for _, loan := range loans {
			loan()
		}
	}
}

// whyNotActive is for a JAS that this member has been asked to start.
func (s *System) whyNotActive(name jas.Name) string {
	c := s.Status().Complex
	for _, service := range c.Services {
		for _, server := range service.Servers {
			if service.Name == string(name) && server.Member == c.Member && server.Requested != "BACKUP" {
				return server.Reason
			}
		}
	}
	return ""
}

// leavesVolume reports whether the member whose turn comes next reaches a volume.
func (s *System) leavesVolume(v *survey, volume disk.Name) bool {
	own, _ := s.Machine().Members()
	return v.later != "" && volume != s.home.Name && !slices.Contains(s.Machine().Coupling().Unshared[own], volume)
}

// knowsFile reports whether this turn has the catalog entry and the JAS of a file.
func (s *System) knowsFile(volume disk.Name, name string, journals []jas.Name) bool {
	e, found, _ := s.site.Catalog.Lookup(name) // verifyCatalogs reports an error
	return found && slices.Contains(e.Media, volume) && slices.Contains(journals, s.site.JAS.JournalOf(name).Name())
}

// unreachable reports whether a volume is the other member's for now.
func unreachable(err error) bool {
	return errors.Is(err, machine.ErrUnshared) || errors.Is(err, machine.ErrReserved)
}
