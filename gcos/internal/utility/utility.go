// Package utility holds the programs that come with the system. Each is one row:
// its statement, what it must hold before it starts, and what it does.
package utility

import (
	"slices"

	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/sysdisk"
	"dps7/jcl"
)

// A Utility is a statement that runs as a step.
type Utility struct {
	jcl.Verb
	Module string
	// Admin reserves it for the project SYSADMIN.
	Admin bool
	// Refused, if set, words the refusal of a step that lacks its standing.
	Refused func(error) error
	// Reads and Writes name the parameters that are files. Needs adds any other claims.
	Reads, Writes []string
	Needs         func(jcl.Args) ([]step.File, []share.Claim)
	// Check finds, at translation, the faults that lie between parameters.
	Check func(jcl.Args) error
	Run   func(*step.Step, jcl.Args) error
}

// Claims returns the files and the whole volumes that a statement uses.
func (u Utility) Claims(a jcl.Args) (files []step.File, volumes []share.Claim) {
	if u.Needs != nil {
		files, volumes = u.Needs(a)
	}
	for _, name := range u.Reads {
		files = append(files, file(a, name))
	}
	for _, name := range u.Writes {
		f := file(a, name)
		f.Write, f.Exclusive = true, true
		files = append(files, f)
	}
	return files, volumes
}

// file reads a parameter of type step.FileType.
func file(a jcl.Args, name string) step.File { return step.FileOf(name, a.Group(name)) }

// outFile is file for one that the utility has to itself.
func outFile(a jcl.Args, name string) step.File {
	f := file(a, name)
	f.Write, f.Exclusive = true, true
	return f
}

// verbatim is a file whose bytes a utility takes as they are, whatever CODE says.
func verbatim(s *step.Step, f step.File) step.File {
	if f.Code != nil {
		s.Warn("CODE HAS NO EFFECT ON %s: THIS UTILITY TRANSLATES NOTHING", f.Name)
		f.Code = nil
	}
	return f
}

func fileParam(name, help string, aliases ...string) jcl.Param {
	return jcl.Param{Name: name, Aliases: aliases, Type: step.FileType, Positional: true, Required: true, Help: help}
}

// JCL lists the utilities that a deck can name.
func JCL() []Utility {
	return guarded(slices.Concat(
		[]Utility{volprep, volwork, volscrat, volsave, volrest, prealloc, dealloc, liballoc, catalogName, catmodif, shift, create, printFile, compare, fillist, sortFile, mergeFiles},
		[]Utility{voldupli, vollist, volcheck, filcheck, modifyACL, deleteACL, listACL},
		configUtilities(), userUtilities(), accountUtilities(), tailorUtilities(), tcrfUtilities(),
		saveUtilities(), []Utility{jasmaint, jru, prlog, libmaint, compileCOBOL, linker, tp7prep, tp7gen, crcxgen, bankInit, bankLoad, bankAudit},
	))
}

// GCL lists the file commands of the console, which takes those of JCL too.
func GCL() []Utility {
	return guarded([]Utility{
		listFile, saveFile, restoreFile, copyFile, loadFile, deleteFile, modifyFile,
		buildCatalog, buildDirectory, listDirectory, deleteDirectory, deleteCatalog,
	})
}

// Standing says who may run it. One that has none stated is SYSADMIN's.
func (u Utility) Standing() rights.Standing {
	if u.Admin {
		return rights.Administrator
	}
	return rights.Utilities[u.Name]
}

// guarded has each utility refuse a step that lacks its standing.
func guarded(all []Utility) []Utility {
	for i, u := range all {
		all[i].Run = func(s *step.Step, a jcl.Args) error {
			if err := s.Rights().May(u.Standing(), u.Name); err != nil && u.Refused != nil {
				return u.Refused(err)
			} else if err != nil {
				return err
			}
			if err := sysdisk.CheckDelivered(s.System.Volume, u.Module); err != nil {
				return err
			}
			return u.Run(s, a)
		}
	}
	return all
}

// as returns a utility under another statement.
func (u Utility) as(name, example string, aliases ...string) Utility {
	u.Name, u.Aliases, u.Example, u.Reconstructed = name, aliases, example, false
	return u
}

// with returns a utility with other parameters after its first n.
func (u Utility) with(n int, params ...jcl.Param) Utility {
	u.Params = append(u.Params[:n:n], params...)
	return u
}

// running returns a utility with another program.
func (u Utility) running(run func(*step.Step, jcl.Args) error) Utility {
	u.Run = run
	return u
}

// Library is where the system's load modules are.
const Library = "SYS.HLMLIB"

// A Module is a program that a STEP can name.
type Module struct {
	Run func(*step.Step) error
	// Check says, at translation, what is wrong with the files assigned to it.
	Check func(files []step.File) error
	// Reads lists the internal file names that it never writes.
	Reads []string
}

// Modules lists the members of Library.
func Modules() map[string]Module {
	all := map[string]Module{"RECEDIT": recedit, DumpactModule: dumpactModule, editactName: editactModule, RecoveryModule: recoveryModule}
	for name, m := range all {
		run := m.Run
		m.Run = func(s *step.Step) error {
			if err := s.Rights().May(rights.Modules[name], name); err != nil {
				return err
			}
			return run(s)
		}
		all[name] = m
	}
	return all
}
