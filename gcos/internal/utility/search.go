package utility

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/cobol"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/loadmodule"
	"dps7/gcos/internal/native"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

// LibrariesType is a list of libraries to search.
var LibrariesType = jcl.List(step.FileType, 16)

// Libraries reads a parameter of LibrariesType.
func Libraries(a jcl.Args, name string) (libraries []step.File) {
	for _, item := range a.List(name) {
		libraries = append(libraries, step.FileOf(name, item))
	}
	return libraries
}

// CheckLibraries refuses what cannot be a user's library. Each file's IFN is its parameter.
func CheckLibraries(a jcl.Args, libraries ...step.File) error {
	var faults jcl.ErrorList
	for _, f := range libraries {
		switch {
		case f.Name == "":
		case !f.Stored():
			faults.Add(a.Errorf(f.IFN, "%s must be a library, and %s is on no volume", f.IFN, f.Name))
		case f.Member != "":
			faults.Add(a.Errorf(f.IFN, "%s is a whole library, and takes no SUBFILE", f.IFN))
		case step.CheckOurs(f.Name) != nil:
			faults.Add(a.Errorf(f.IFN, "%s is the system's: LIBALLOC makes a library of your own", f.Name))
		}
	}
	return faults.Err()
}

// A searchPath is libraries in the order in which they are searched.
type searchPath []*step.Library

func openPath(s *step.Step, files []step.File, memberType string) (path searchPath, err error) {
	for _, f := range files {
		library, err := s.Library(f, memberType)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(path.names(), library.Name) {
			path = append(path, library)
		}
	}
	return path, nil
}

func (path searchPath) names() (names []string) {
	for _, library := range path {
		names = append(names, library.Name)
	}
	return names
}

// holder returns the first library that has a member, or an error of code EFNUNKN.
func (path searchPath) holder(what, member string) (*step.Library, error) {
	for _, library := range path {
		if has, err := library.Has(member); has || err != nil {
			return library, err
		}
	}
	var all []string
	for _, library := range path {
		members, _ := library.Members() // only for the hint
		all = append(all, members...)
	}
	have := "has"
	if len(path) > 1 {
		have = "have"
	}
	return nil, rc.EfnUnkn.Errorf("%s %s no %s %s%s", strings.Join(path.names(), " and "), have, what, member, jcl.DidYouMean(member, all))
}

// module reads a load module that this host can run, and says where it was.
func (path searchPath) module(name string) (m loadmodule.Module, where string, err error) {
	library, err := path.holder("load module", name)
	if err != nil {
		return m, "", err
	}
	where = library.Name + ".." + name
	if m, err = library.Module(name); err == nil {
		err = m.CheckHost(where)
	}
	return m, where, err
}

// load is module for one that is about to run.
func (path searchPath) load(s *step.Step, name string) (native.Module, error) {
	m, where, err := path.module(name)
	if err != nil {
		return native.Module{}, err
	}
	return nativeModule(s, name, where, m)
}

// find is load for a subprogram, which may well not be there.
func (path searchPath) find(s *step.Step, name string) (native.Module, bool, error) {
	m, err := path.load(s, strings.ToUpper(name))
	if rc.Of(err) == rc.EfnUnkn {
		return m, false, nil
	}
	return m, err == nil, err
}

func nativeModule(s *step.Step, name, where string, m loadmodule.Module) (native.Module, error) {
	if m.Kind == loadmodule.TDS {
		return native.Module{}, rc.FuncNav.Errorf("%s is a TDS, which only a STEP can start", where)
	}
	entry, err := code.Latin1.Encode(nil, []byte(m.Entry)) // as cobc had it
	if err != nil {
		return native.Module{}, fmt.Errorf("%s: %w", where, err)
	}
	loaded := native.Module{Name: name, Kind: native.Go, Entry: string(entry)}
	if m.Kind == loadmodule.COBOL {
		loaded.Kind = native.COBOL
		if err := checkRuntime(s, m, where); err != nil {
			return native.Module{}, err
		}
	}
	for _, o := range m.Objects {
		loaded.Objects = append(loaded.Objects, native.Object{Programs: o.Programs, Code: o.Code})
	}
	return loaded, nil
}

func checkRuntime(s *step.Step, m loadmodule.Module, where string) error {
	compiler, err := cobol.Find(s.Context())
	if err != nil {
		return fmt.Errorf("%s: %w", where, err)
	}
	for _, o := range m.Objects {
		if !compiler.Runs(o.Compiler) {
			return rc.FuncNav.Errorf("%s has code from GnuCOBOL %s, which this host's %s cannot run: compile it again", where, o.Compiler, compiler.Version)
		}
	}
	return nil
}

// UserModule is the module that a step finds in libraries when it starts. The
// first own of them may hold it, and its CALLs search them all.
func UserModule(name string, libraries []step.File, own int) Module {
	return Module{
		Check: func([]step.File) error { return nil },
		Run: func(s *step.Step) error {
			home, err := openPath(s, libraries[:own], step.LoadModules)
			if err != nil {
				return err
			}
			stored, where, err := home.stepModule(s, libraries[:own], name)
			if err != nil {
				return err
			}
			path, err := openPath(s, libraries, step.LoadModules)
			if err != nil {
				return err
			}
			if stored.Kind == loadmodule.TDS {
				return runTDS(s, where, stored, path)
			}
			if err := native.Allowed(s); err != nil {
				return err
			}
			m, err := nativeModule(s, name, where, stored)
			if err != nil {
				return err
			}
			return native.Run(s, m, func(called string) (native.Module, bool, error) { return path.find(s, called) })
		},
	}
}
