package sysdisk

import (
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
)

// LibraryName is the room for the system's load modules. The programs themselves are in dps7.
const LibraryName = "SYS.HLMLIB"

// libraryBlockSize gives the manual's 209 blocks to a cylinder of MS/M400.
const libraryBlockSize = 1024

// The options that a Layout has for its After Journal and for CTLG=YES.
const (
	AfterOption   = "JRNL=AFT"
	CatalogOption = "CTLG=YES"
)

// A Module is one row of the manual's Table 4-4.
type Module struct {
	Name   string
	Blocks int64
	// Option selects it. With none, it is on every disk.
	Option string
	// Absent says that dps7 has no such program, so that it only takes its room.
	Absent bool
}

var modules = []Module{
	{"BASIC SYSTEM", 2895, "", false},
	{"H_CATALOG", 135, CatalogOption, false},
	{"H_JAGEN", 30, AfterOption, false}, {"H_ROLLFWD", 23, AfterOption, false},

	{"H_SORT_DISK", 272, "", false}, {"H_SORT_TAPE", 232, "", false}, {"H_SORTFMT", 25, "", false}, {"H_MERGE", 102, "", false},
	{"H_COBOL", 1107, "", false}, {"H_TDSCTP", 73, "", false}, {"H_TDGEN", 32, "", false},
	{"H_DDLPROC", 176, "", true}, {"H_DMLPROC", 124, "", true}, {"H_DBANALYS", 93, "", true}, {"H_DBPRINT", 74, "", true}, {"H_DBVALID", 70, "", true},
	{"H_BTNS", 134, "", true}, {"H_CNC", 104, "", true}, {"H_QMAINT", 42, "", true}, {"H_RPG", 753, "", true}, {"H_FORTRAN", 362, "", true},
	{"H_IOF", 181, "", true}, {"H_SCANNER", 60, "", true},

	{"H_PM100", 355, "MODE=PM100", true}, {"H_CONF100", 41, "MODE=PM100", true},
	{"H_PM200", 260, "MODE=PM200", true}, {"H_CONF200", 35, "MODE=PM200", true},
	{"H_COBTRANS", 427, "COBTR", true}, {"H_CT100", 78, "CT100", true}, {"H_FT100", 185, "FT100", true},
	{"H_FILTRANS", 259, "FT200", true}, {"H_BALTRANS", 279, "BALTR", true}, {"H_RPGTRANS", 200, "RPGTR", true},
	{"H_HALLOC", 57, "HUTIL", true}, {"H_HCREATE", 64, "HUTIL", true}, {"H_HDEALLOC", 29, "HUTIL", true}, {"H_HMAPDISK", 46, "HUTIL", true},
	{"H_HPRINT", 90, "HUTIL", true}, {"H_HVOLPREP", 54, "HUTIL", true}, {"H_HVOLDUMP", 43, "HUTIL", true}, {"H_MSPLTLIB", 30, "HUTIL", true},
	{"H_FXFER", 42, "ROF=LV61", true}, {"H_ROF", 106, "ROF=LV61", true}, {"H_READER", 100, "ROF=LV6", true},
}

// Modules lists those that the layout's SYS.HLMLIB has.
func (l Layout) Modules() []Module {
	return slices.DeleteFunc(slices.Clone(modules), func(m Module) bool { return m.Option != "" && !slices.Contains(l.Options, m.Option) })
}

// An Overflow is a SYS.HLMLIB that has no room left for a module.
type Overflow struct {
	Module string
	// Cylinders would take them all.
	Cylinders int64
}

func (o Overflow) Error() string {
	return fmt.Sprintf("%s has no room for %s: its load modules need HLMSZ=%d", LibraryName, o.Module, o.Cylinders)
}

// MakeLibrary allocates SYS.HLMLIB, in place of any that is there.
func MakeLibrary(v *disk.Volume, l Layout) error {
	perCylinder := cylinderBlocks(v, 1, libraryBlockSize)
	var used int64
	var overflow Overflow
	for _, m := range l.Modules() {
		if used += m.Blocks; overflow.Module == "" && used > int64(l.Library)*perCylinder {
			overflow.Module = m.Name
		}
	}
	if err := scratch(v, LibraryName); err != nil {
		return err
	}
	if overflow.Module != "" {
		overflow.Cylinders = (used + perCylinder - 1) / perCylinder
		return &rc.Error{Code: rc.SpaceNav, Cause: overflow}
	}
	_, err := v.Allocate(LibraryName, libraryBlockSize, int64(l.Library)*perCylinder, nil)
	return err
}

// CheckDelivered refuses a load module that TAILOR has left off a system disk.
func CheckDelivered(v *disk.Volume, module string) error {
	i := slices.IndexFunc(modules, func(m Module) bool { return m.Name == module && m.Option != "" })
	if i < 0 {
		return nil
	}
	r, err := Read(v)
	if err == nil && r.Layout != nil && !slices.Contains(r.Layout.Options, modules[i].Option) {
		err = rc.FuncNav.Errorf("%s is not in %s: %s was tailored without %s", module, LibraryName, v.Label().Name, modules[i].Option)
	}
	return err
}
