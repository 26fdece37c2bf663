// Package rights is the one place that decides what somebody may do.
//
// Rights on files go by name, as the After Journal does. They hold for every file of
// that name, cataloged or not, on disk or tape, and for its saves and its images.
// Until CATMAINT's VAL everybody has them all, and SYSADMIN always has.
package rights

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/users"
	"dps7/jas"
	"dps7/machine/rc"
)

// Violation is the return code of every refusal.
const Violation rc.Code = "ARVIOL"

// A Right is what a project may do with a name. Each includes those before it.
type Right int

const (
	None     Right = iota
	Read           // read it, copy it and save it
	Write          // make it, load it, update it and shift it
	Recovery       // restore it, roll it forward, record its saves and lower its protection
	Owner          // delete it, and change its entry and its list
)

var rightNames = []string{"NONE", "READ", "WRITE", "RECOVERY", "OWNER"}

func (r Right) String() string { return rightNames[r] }

// A Holder is somebody with the rights that a site gives them.
type Holder struct {
	users.Identity
	registry *users.Registry
	catalogs *catalog.Set
}

// Of returns the holder for an identity that has been admitted.
func Of(who users.Identity, registry *users.Registry, catalogs *catalog.Set) Holder {
	return Holder{who, registry, catalogs}
}

// Unbound reports whether nothing is refused to the holder.
func (h Holder) Unbound() bool { return !h.registry.Validating() || h.Project == users.Admin }

// A job's temporary file has such a name on its volume.
var temporaryName = regexp.MustCompile(`^TEMP\.X[0-9]+\.`)

// system reports whether a name is SYSADMIN's, whatever any list says.
func system(name string) bool {
	owner, _ := catalog.Owner(name)
	return catalog.Reserved(name+".") || owner != "" || slices.Contains(jas.Names(), jas.Name(name)) || temporaryName.MatchString(name)
}

// Need refuses a holder who lacks a right on a name. With no list over the name,
// everybody has every right.
func (h Holder) Need(need Right, name string) error {
	if h.Unbound() {
		return nil
	}
	if system(name) {
		return h.May(Administrator, "the use of "+name)
	}
	grants, err := Grants(h.catalogs, name)
	if err != nil || grants == nil {
		return err
	}
	switch has := grants.of(h.Project); {
	case has >= need:
		return nil
	case has == None:
		return Violation.Errorf("%s needs the right %v, and the project %s has no right on it", name, need, h.Project)
	default:
		return Violation.Errorf("%s needs the right %v, and the project %s has only %v", name, need, h.Project, has)
	}
}

// NeedCatalog is Need(Owner) for a private catalog and for every name that it can hold.
func (h Holder) NeedCatalog(private string) error {
	if h.Unbound() {
		return nil
	}
	part, _, _ := strings.Cut(private, ".")
	lists, err := h.catalogs.AccessLists(part)
	for _, l := range append([]catalog.AccessList{{Name: private}, {Name: part}}, lists...) {
		if err == nil {
			err = h.Need(Owner, l.Name)
		}
	}
	return err
}

// Overrides reports whether the JOURNAL option of a DEFINE takes the place of the
// catalog's. One that protects less does so only for a holder of RECOVERY.
func (h Holder) Overrides(name string, defined, cataloged jas.Protection) bool {
	less := cataloged.Undoes() && !defined.Undoes() || cataloged.Redoes() && !defined.Redoes()
	return !less || h.Need(Recovery, name) == nil
}

// NeedUserJournal refuses the user journal of a TDS that has a control directory to a
// holder who cannot read that. The manual spells its name in two ways.
func (h Holder) NeedUserJournal(tds string) error {
	if h.Unbound() {
		return nil
	}
	for _, name := range []string{tds + ".DUMPJRNL_CTRL", tds + ".DUMPJRNL_CRTL"} {
		e, _, err := h.catalogs.Lookup(name)
		if err != nil {
			return err
		} else if e.Type != catalog.Directory {
			continue
		}
		if open, err := h.Open(name); err != nil {
			return err
		} else if open {
			return Violation.Errorf("%s has no access list, so the user journal is reserved for %s", name, users.Admin)
		} else if err := h.Need(Read, name); err != nil {
			return err
		}
	}
	return nil
}

// Open reports whether everybody has every right on a name.
func (h Holder) Open(name string) (bool, error) {
	if !h.registry.Validating() {
		return true, nil
	}
	grants, err := Grants(h.catalogs, name)
	return grants == nil && err == nil, err
}

// May refuses a holder who lacks a standing. Those that depend on a job take MayControl.
func (h Holder) May(need Standing, what string) error {
	switch {
	case h.Unbound(), need == Anybody, need == ByFile:
		return nil
	case need == Administrator:
		return Violation.Errorf("%s is reserved for %s, and the project is %s", what, users.Admin, h.Project)
	case h.registry.Operates(h.Project):
		return nil
	}
	return Violation.Errorf("%s is reserved for %s and the projects with RIFCODE=MAIN, and the project is %s", what, users.Admin, h.Project)
}

// MayControl refuses to let a holder act on the job of another user, unless as the operator.
func (h Holder) MayControl(job fmt.Stringer, user string) error {
	if h.User == user {
		return nil
	}
	return h.May(Operator, fmt.Sprintf("%v is a job of %s: acting on it", job, user))
}

// MayReadListing refuses another user's listing, even to the operator: it may show any
// file that its job could read. The user is empty if that is not known.
func (h Holder) MayReadListing(job fmt.Stringer, user string) error {
	switch user {
	case "":
		return h.May(Administrator, fmt.Sprintf("the listing of %v names no user: reading it", job))
	case h.User:
		return nil
	}
	return h.May(Administrator, fmt.Sprintf("%v is a job of %s: reading its listing", job, user))
}
