// Package tailor is the option list of TAILOR: its spellings and defaults, and the
// layout of a system disk that it stands for.
package tailor

import (
	"slices"
	"strconv"
	"strings"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/sysdisk"
	"dps7/jcl"
)

// An option is one keyword.
type option struct {
	jcl.Param
	// words, if set, are its values, each with its other spellings after it. The job
	// checks them as it runs, as the manual's does.
	words []string
	flag  bool
	// phase is the last at which a run may begin and still act on it.
	phase sysdisk.Phase
}

func words(name, fallback, help string, phase sysdisk.Phase, values ...string) option {
	var full []string
	for _, spellings := range values {
		full = append(full, strings.Fields(spellings)[0])
	}
	return option{Param: jcl.Param{Name: name, Type: jcl.Word(strings.Join(full, "|"), nil), Default: fallback, Help: help}, words: values, phase: phase}
}

func size(name string, fallback, least, most int, help string, phase sysdisk.Phase) option {
	return option{Param: jcl.Param{Name: name, Type: jcl.Int(least, most), Default: strconv.Itoa(fallback), Help: help}, phase: phase}
}

func named(name string, t jcl.Type, help string, phase sysdisk.Phase) option {
	return option{Param: jcl.Param{Name: name, Type: t, Help: help}, phase: phase}
}

func product(name, what string) option {
	return option{Param: jcl.Param{Name: name, Type: jcl.Flag(), Help: "Room in SYS.HLMLIB for " + what + ", which dps7 lacks."}, flag: true, phase: library}
}

func (o option) or(aliases ...string) option {
	o.Aliases = aliases
	return o
}

func (o option) idle(why string) option {
	o.NoEffect, o.phase = why, library
	return o
}

const (
	files    = sysdisk.FilesPhase
	catalogs = sysdisk.CatalogPhase
	library  = sysdisk.LibraryPhase

	mostCylinders = 9999
)

var options = []option{
	words("FUNC", "NORM", "NORM builds the disk. RCVYCT begins again at SITE.CATALOG, and RCVYLM at SYS.HLMLIB. TEST remembers and prints the options, PRINT only prints, and RESET forgets them. FUNC alone is not remembered.",
		library, "NORM", "TEST", "RCVYCT", "RCVYLM RCVTLM", "PRINT", "RESET"),
	named("INVOL", step.VolumeType, "The system disk whose configuration the new one gets. The default is the one that the system was loaded from.", files),
	named("INDVC", step.ClassType, "Its device class, which is then checked.", files),
	named("OUTVOL", step.VolumeType, "The new system disk. Its uncataloged files are destroyed. A blank medium is used if the shelf has none of that name.", library),
	named("OUTDVC", step.ClassType, "Its device class. The default is the one that it has, or for a blank medium MS/M400.", library),
	words("SYST", "NO", "Whether it has SYS.SYSTEM. Without that there is no CONFIG and no RESTORE.", files, "YES Y", "NO N"),
	words("JRNL", "NO", "Its journals: BEF gives SYS.JRNAL, AFT the After Journal of every JAS and ROLLFWD, and BOT both.", files, "NO N", "BOT BOTH", "AFT AFTER", "BEF BEFORE").or("JRNAL"),
	words("CTLG", "NO", "Whether it has H_CATALOG, the utilities that maintain catalogs. It has SITE.CATALOG either way.", catalogs, "YES Y", "NO N"),
	size("NBOBJ", 600, 1, sysdisk.MostObjects, "How many names SITE.CATALOG takes.", catalogs).or("NBOB"),
	words("SYSOUT", "YES", "RSD puts SYS.OUT on RSDVOL.", files, "YES Y", "RSD R").or("SYS.OUT"),
	named("RSDVOL", step.VolumeType, "The disk for SYSOUT=RSD. It is no system disk, and stays mounted.", files).or("RDSVOL"),
	named("RSDDVC", step.ClassType, "Its device class, which is then checked.", files).or("RSDVC"),
	size("OUTSZ", 50, 1, mostCylinders, "The cylinders of SYS.OUT: the most SYSOUT that can wait to be printed.", files),
	size("RECSZ", 3128, 1, 32767, "The record size of SYS.OUT.", files).idle("a line of SYSOUT has any length"),
	size("BLKSZ", 3130, 512, 32767, "The bytes of a block of SYS.OUT, for LGTKSZ.", files),
	size("LGTKSZ", 9, 1, 255, "The blocks of a logical track: the least of SYS.OUT that a job's SYSOUT takes.", files).or("LGTSZ"),
	words("MODE", "NATIVE", "Any but NATIVE is a program mode, which dps7 lacks.", library, "NATIVE", "PM100", "PM200", "PM360"),
	product("CT100", "the G100 program translator"), product("FT100", "the G100 file translator"),
	product("COBTR", "the COBOL translator"), product("FT200", "the H200 file translator"), product("HUTIL", "the HFAS utilities"),
	product("BALTR", "the BAL translator"), product("RPGTR", "the RPG translator"),
	words("ROF", "NO", "Any but NO is the Remote Operator Facility, which dps7 lacks.", library, "NO N", "LV6", "LV61", "LV61R", "BOT", "BOTR"),
	size("FTUSZ", 10, 1, mostCylinders, "The cylinders of SYS.FTU.", files).idle("there is no File Transfer Utility"),
	size("HLMSZ", 60, 1, mostCylinders, "The cylinders of SYS.HLMLIB, which its load modules must fit in.", library),
	size("INSZ", 5, 1, mostCylinders, "The cylinders that SYS.IN keeps for enclosures. It takes more while the disk has them.", files),
	size("BKST1SZ", 60, sysdisk.BackingSystem, mostCylinders, "The cylinders of SYS.BKST1. The system takes 20, and PLM has the rest.", files),
}

// Params are the options as parameters. Their defaults apply where no run has given a value.
func Params() (params []jcl.Param) {
	for _, o := range options {
		params = append(params, o.Param)
	}
	return params
}

// Knows reports whether a keyword is an option's.
func Knows(keyword string) bool {
	return slices.ContainsFunc(options, func(o option) bool { return o.Name == keyword || slices.Contains(o.Aliases, keyword) })
}
