package utility

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tcrf"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// catalogParams describe one of the two catalogs of a system disk.
func catalogParams() []jcl.Param {
	return []jcl.Param{
		{Name: "CATALOG", Type: jcl.Choice(catalog.SystemName, catalog.SiteName), Positional: true, Required: true, Help: "The catalog."},
		{Name: "MEDIA", Type: step.VolumeType, Help: "The disk of the system that it belongs to, which is down. The default is this system's."},
		{Name: "DEVCLASS", Type: step.ClassType, Help: "The class of that disk."},
	}
}

// catParam is in a statement only until its ATTACH has been put in its place.
var catParam = jcl.Param{Name: "CAT", Type: jcl.Int(1, mostAttached), Help: "The number that the ATTACH before it gives the catalog."}

var catmove = Utility{
	Verb: jcl.Verb{
		Name: "CATMOVE", Example: "CATMOVE FROM=SYS.JA, INFILE=SYS.CATALOG, OUTFILE=(SYS.CATALOG, MD=SYS001), REPLACE;",
		Help: "Copies catalog entries between this system and one that is down: SYS.JA for the return from TCRF, or any part of SITE.CATALOG. No file is touched, and INFILE keeps its entries.",
		Params: []jcl.Param{
			{Name: "FROM", Type: step.NameType, Required: true, Help: "The name, with all that is under it."},
			{Name: "INFILE", Type: jcl.Group(append(catalogParams(), catParam)...).Named("catalog"), Required: true, Help: "The catalog that has them."},
			{Name: "OUTFILE", Type: jcl.Group(append(catalogParams(), catParam)...).Named("catalog"), Required: true, Help: "The one that gets them."},
			{Name: "REPLACE", Type: jcl.Flag(), Help: "Drop all that OUTFILE has under the name. Otherwise an entry that it has already is kept."},
		},
	},
	Module: "H_CATALOG", Admin: true, Check: checkCatmove, Run: runCatmove,
}

func checkCatmove(a jcl.Args) error {
	from, home := a.Text("FROM"), catalog.SiteName
	if catalog.Reserved(from + ".") {
		home = catalog.SystemName
	}
	if home == catalog.SystemName && from != catalog.JournalsEntry(jas.Sys).Name {
		return a.Errorf("FROM", "of the system's own names, only SYS.JA can be copied")
	} else if !catalog.Refer(from).Plain() {
		return a.Errorf("FROM", "a generation is copied with its group")
	}
	for _, side := range []string{"INFILE", "OUTFILE"} {
		switch c := a.Group(side); {
		case c.Has("CAT"):
			return a.Errorf(side, "no ATTACH before this statement has %s as catalog %d", c.Text("CATALOG"), c.Int("CAT"))
		case c.Text("CATALOG") != home:
			return a.Errorf(side, "%s belongs in %s", from, home)
		}
	}
	return nil
}

// openCatalogs returns those of the system on a disk, which is this one's if it is not named.
func openCatalogs(s *step.Step, volume disk.Name, class string) (set *catalog.Set, on disk.Name, done func(), err error) {
	d, err := s.MountDisk(cmp.Or(volume, s.System.Name), class)
	if err != nil {
		return nil, "", nil, err
	} else if d.Name == s.System.Name {
		return s.Catalog, d.Name, func() {}, nil
	}
	if err := tcrf.CheckOtherSystem(s, d); err != nil {
		return nil, "", nil, err
	}
	other, err := s.Failed.Open(s.Machine, s.System.Name, volume)
	if err != nil {
		return nil, "", nil, err
	}
	return other.Catalog, volume, other.Close, nil
}

func runCatmove(s *step.Step, a jcl.Args) error {
	var sets [2]*catalog.Set
	var disks [2]disk.Name
	for i, side := range []string{"INFILE", "OUTFILE"} {
		set, on, done, err := openCatalogs(s, disk.Name(a.Group(side).Text("MEDIA")), a.Group(side).Text("DEVCLASS"))
		if err != nil {
			return err
		}
		defer done()
		sets[i], disks[i] = set, on
	}
	from, name := a.Text("FROM"), a.Group("INFILE").Text("CATALOG")
	if disks[0] == disks[1] {
		return rc.ArgErr.Errorf("INFILE and OUTFILE are both the %s of %s: give one of them the other system's MEDIA", name, disks[0])
	}
	if err := checkMovable(from, sets, disks); err != nil {
		return err
	}
	entries, err := sets[0].Branch(from)
	if err != nil {
		return err
	} else if entries == nil {
		return rc.EfnUnkn.Errorf("the %s of %s has nothing under %s", name, disks[0], from)
	}
	had, err := sets[1].Branch(from)
	if err != nil {
		return err
	}
	var put []catalog.Entry
	var lines, remove []string
	for _, e := range entries {
		i := slices.IndexFunc(had, func(old catalog.Entry) bool { return old.Name == e.Name })
		switch {
		case i >= 0 && string(had[i].Row().Value) == string(e.Row().Value):
		case i >= 0 && !a.Flag("REPLACE"):
			s.Warn("THE OTHER ENTRY OF %s ON %s IS KEPT: REPLACE TAKES THIS ONE", e.Name, disks[1])
		default:
			put, lines = append(put, e), append(lines, describeEntry(e))
		}
	}
	for _, old := range had {
		if a.Flag("REPLACE") && !slices.ContainsFunc(entries, func(e catalog.Entry) bool { return e.Name == old.Name }) {
			remove, lines = append(remove, old.Name), append(lines, old.Name+" UNCATALOGED")
		}
	}
	if disks[1] == s.System.Name {
		release, err := holdEntries(s, put, remove)
		if err != nil {
			return err
		}
		defer release()
	}
	if err := sets[1].Graft(from, put, remove); err != nil {
		return err
	}
	s.Report("%s", strings.Join(append(lines, fmt.Sprintf("%s UNDER %s: %d COPIED TO THE %s OF %s, %d DROPPED THERE",
		message.Count(len(entries), "ENTRY"), from, len(put), name, disks[1], len(remove))), "\n"))
	return nil
}

func checkMovable(from string, sets [2]*catalog.Set, disks [2]disk.Name) error {
	var directories [2]disk.Name
	for i, set := range sets {
		if private, ok := set.PrivateOf(from + "."); ok {
			return rc.Conflict.Errorf("on %s, %s is in the private catalog %s, which both systems can use: BUILD_CATALOG %[3]s MEDIA=%s attaches it", disks[i], from, private.Name, step.JoinMedia(private.Media))
		}
		directories[i], _, _ = set.LocateDirectory(jas.Sys)
	}
	// The lender may have an alternate directory cataloged.
	loan, err := sets[0].Loan()
	if err == nil && catalog.Reserved(from) && directories[0] != directories[1] && loan.Own == "" {
		return rc.Conflict.Errorf("the systems of %s and %s do not have the same SYS JAS: CATMOVE comes before the CATMODIF that gives SYS.JADIR back", disks[0], disks[1])
	}
	return err
}

// holdEntries refuses to change the entry of a file that a step of this system has.
func holdEntries(s *step.Step, put []catalog.Entry, remove []string) (release func(), err error) {
	var claims []share.Claim
	for _, e := range put {
		claims = append(claims, share.Claim{File: e.Name, Write: true, Share: catalog.Normal})
	}
	for _, name := range remove {
		claims = append(claims, share.Claim{File: name, Write: true, Share: catalog.Normal})
	}
	grant, reason, err := s.Shares.Try(s.Job.String(), claims)
	if grant == nil {
		return nil, cmp.Or(err, rc.Busy.Errorf("no entry is copied: %s", reason.Text))
	}
	return grant.Release, nil
}

// setOtherDirectory is CATMODIF SYS.JADIR for the SYS.CATALOG of a system that is down.
// A disk that has no directory stands for the manual's alternate one.
func setOtherDirectory(s *step.Step, system, volume disk.Name, class string) error {
	set, on, done, err := openCatalogs(s, system, "")
	if err != nil {
		return err
	}
	defer done()
	d, err := s.MountDisk(volume, class)
	if err != nil {
		return err
	}
	if current, _, _ := set.LocateDirectory(jas.Sys); current != volume {
		if err := checkRedirect(s, on); err != nil {
			return err
		}
	}
	e := catalog.DirectoryEntry(jas.Sys, d.Label().Geometry.Name, volume)
	if err := set.Put(e); err != nil {
		return err
	}
	s.Report("%s, IN THE SYS.CATALOG OF %s", describeEntry(e), on)
	if _, err := d.Open(e.Name); errors.Is(err, disk.ErrNoFile) {
		s.Report("%s HAS NO DIRECTORY, AND SO IS AN ALTERNATE: THAT SYSTEM CANNOT JOURNALIZE UNTIL THE TRUE ONE IS CATALOGED AGAIN", volume)
	}
	return nil
}

// checkRedirect keeps a system from losing the directory that its restart needs.
func checkRedirect(s *step.Step, system disk.Name) error {
	other, err := s.Failed.Open(s.Machine, s.System.Name, system)
	if err != nil {
		return err
	}
	defer other.Close()
	if waiting := other.JAS.Journal(jas.Sys).Stranded(); len(waiting) > 0 {
		return rc.Conflict.Errorf("%s waits for recovery on %s, with the SYS.JADIR that is cataloged there: run TCRF first", waiting[0].File, system)
	}
	return nil
}
