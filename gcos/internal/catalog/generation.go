package catalog

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A Generation is the number of one file of a group. They run from 1 to
// LastGeneration, and then from 1 again. Zero is none.
type Generation int

const (
	LastGeneration Generation = 9999
	// MaxKept is the largest NBGEN.
	MaxKept = 255

	absoluteMark, relativeMark = "*G", "/G"
	maxGroupName               = maxName - len("*G0000")
)

func (n Generation) String() string { return fmt.Sprintf("G%04d", int(n)) }

// In is the name of the generation in a group.
func (n Generation) In(group string) string { return group + "*" + n.String() }

// Plus is the generation so many shifts later, or earlier.
func (n Generation) Plus(shifts int) Generation {
	if n == 0 && shifts <= 0 {
		return 0
	}
	return (n+Generation(shifts)+LastGeneration-1)%LastGeneration + 1
}

// After is how many shifts the generation comes after another, the shorter way
// round. It is negative for an earlier one.
func (n Generation) After(other Generation) int {
	shifts := (n - other + LastGeneration) % LastGeneration
	if other == 0 {
		return int(n)
	} else if shifts > LastGeneration/2 {
		shifts -= LastGeneration
	}
	return int(shifts)
}

// A Reference is a file name taken apart: NAME, NAME*G0003, or NAME/G-1, /G0 or /G+1.
type Reference struct {
	Group    string
	Number   Generation // of an absolute name
	Relative bool
	Shifts   int
}

// Plain reports whether the name has no suffix. If it is a group's, it stands
// for the current generation.
func (r Reference) Plain() bool { return r.Number == 0 && !r.Relative }

// Refer takes a name apart. One with no sound suffix is plain.
func Refer(name string) Reference {
	if r, err := parseReference(name); err == nil {
		return r
	}
	return Reference{Group: name}
}

func parseReference(name string) (Reference, error) {
	at := strings.IndexAny(name, "*/")
	if at <= 0 || !strings.HasPrefix(name[at+1:], "G") {
		return Reference{Group: name}, nil
	}
	r, digits := Reference{Group: name[:at]}, name[at+len(absoluteMark):]
	n, err := strconv.Atoi(digits)
	if r.Relative = strings.HasPrefix(name[at:], relativeMark); r.Relative {
		if r.Shifts = n; err != nil || n > 1 || n < -int(LastGeneration/2) || n == 1 && digits[0] != '+' {
			return r, errors.New("a relative generation is /G+1 for the next, /G0 for the current, or /G-1 and so on for earlier ones")
		}
	} else if r.Number = Generation(n); err != nil || n < 1 || len(digits) != 4 || r.Number.In(r.Group) != name {
		return r, errors.New("a generation's number has four digits, from *G0001 to *G9999")
	}
	return r, nil
}

// CheckFile is CheckName for a name that may be a generation's.
func CheckFile(name string) error {
	r, err := parseReference(name)
	if err != nil {
		return err
	} else if r.Plain() {
		return CheckName(name)
	}
	return CheckGroupName(r.Group)
}

// CheckStored is CheckFile for a name as a volume or a JAS has it, which is never relative.
func CheckStored(name string) error {
	if Refer(name).Relative {
		return errors.New("a generation is named here by its number, as in *G0003")
	}
	return CheckFile(name)
}

// CheckGroupName accepts a name that leaves room for a generation's number.
func CheckGroupName(name string) error {
	switch r := Refer(name); {
	case !r.Plain():
		return fmt.Errorf("that is one generation, and its group is %s", r.Group)
	case len(name) > maxGroupName:
		return fmt.Errorf("a generation group's name has at most %d characters", maxGroupName)
	}
	return CheckName(name)
}
