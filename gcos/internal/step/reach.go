package step

import (
	"errors"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/share"
	"dps7/jas"
	"dps7/machine"
)

// On a coupled site a step needs, beside the volumes of its files, those of their
// private catalogs and journals. It would otherwise fail midway, when the other member took one.

// reachClaims are what a file needs besides. Err is that of locating it.
func (s *Site) reachClaims(f File, p Place, err error) (claims []share.Claim) {
	if p.Status == Temporary || err == nil && p.Tape() && p.Status != Cataloged {
		return nil
	}
	claims = s.catalogClaims(f.Name)
	if errors.Is(err, machine.ErrReserved) && claims != nil {
		claims[0].Unread = !s.goesWithout(f, p, err)
	}
	if name := s.Catalog.Link(f.Name); err == nil && !p.Tape() && !f.Glance && !s.HAState(name).HA {
		claims = append(claims, s.JournalReach(name, f.Write && (p.Journal.Redoes() || p.Entry.Journal.Redoes()))...)
	}
	return claims
}

// goesWithout reports whether a step starts although the other member has a file's disks:
// to list what it can, or to be refused a file of a JAS that is not ACTIVE here.
func (s *Site) goesWithout(f File, p Place, err error) bool {
	if err == nil && p.Tape() || p.Status == Temporary {
		return false
	}
	state := s.HAState(s.Catalog.Link(f.Name))
	return f.Glance && f.Name != VTOC || state.HA && !state.Active && f.Member == "" && (f.Write || f.Exclusive || !p.readsUnprotected())
}

// VTOC stands for a disk's list of files, where a file is to be named.
const VTOC = "(VTOC)"

func (s *Site) catalogClaims(name string) []share.Claim {
	if private, ok := s.Catalog.PrivateOf(name); ok && private.Media != nil {
		return []share.Claim{share.Reach(private.Media[0])}
	}
	return nil
}

// JournalReach claims the disks of a JAS's catalog and directory and, to write it, of its primary files.
func (s *Site) JournalReach(name jas.Name, write bool) []share.Claim {
	claims := s.catalogClaims(name.Directory())
	volume, found, err := s.Catalog.LocateDirectory(name)
	if errors.Is(err, machine.ErrReserved) && claims != nil {
		claims[0].Unread = true
	}
	if found {
		claims = append(claims, share.Reach(volume))
	}
	if found && write {
		entries, _ := s.Catalog.List(catalog.JournalsEntry(name).Name) // the JAS meets the error
		for _, e := range entries {
			if _, onDisk := disk.ClassNamed(e.Class); onDisk && e.Media != nil {
				claims = append(claims, share.Reach(e.Media[0]))
			}
		}
	}
	return claims
}

// entryClaims completes the claims that name a catalog entry or a group.
func (s *Site) entryClaims(named []share.Claim) (claims []share.Claim) {
	for _, c := range named {
		switch _, private := s.Catalog.PrivateOf(c.File); {
		case !private:
		case c.Group:
			// Each member has its own SITE.CATALOG, so only a private one has groups in common.
			e, _, err := s.Catalog.Lookup(c.File)
			state := s.HAState(s.Catalog.Link(c.File))
			if c.Common = e.Type == catalog.Group || errors.Is(err, machine.ErrReserved) && !state.HA; c.Common {
				claims = append(claims, c)
			}
		default:
			reach, state := s.catalogClaims(c.File), s.HAState(s.Catalog.Link(c.File))
			claims = append(claims, optional(reach, state.HA && !state.Active)...)
		}
	}
	return claims
}

func optional(claims []share.Claim, is bool) []share.Claim {
	claims = slices.Clone(claims)
	for i := range claims {
		claims[i].Optional = is
	}
	return claims
}
