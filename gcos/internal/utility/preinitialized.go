package utility

import (
	"maps"
	"slices"

	"dps7/gcos/internal/loadmodule"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/preload"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// Preinitialize is PLM. All the copies together may take room bytes.
func Preinitialize(s *step.Step, store *preload.Store, m preload.Module, room int64) (preload.Module, error) {
	if m.Library == Library {
		names := slices.Collect(maps.Keys(Modules()))
		for _, u := range JCL() {
			names = append(names, u.Module)
		}
		if slices.Sort(names); !slices.Contains(names, m.Name) {
			return m, rc.EfnUnkn.Errorf("%s has no load module %s%s", Library, m.Name, jcl.DidYouMean(m.Name, slices.Compact(names)))
		}
		return store.Add(m, nil, room)
	}
	path, err := openPath(s, s.Files, step.LoadModules)
	if err != nil {
		return m, err
	}
	code, where, err := path.module(m.Name)
	if err != nil {
		return m, err
	}
	if code.Kind == loadmodule.TDS {
		return m, rc.FuncNav.Errorf("%s is a TDS, which always runs as TP7GEN last made it", where)
	}
	m.Library = path[0].Name
	return store.Add(m, &code, room)
}

// A BackedJob is a step.Job whose steps run pre-initialized modules. A command's do not.
type BackedJob interface {
	BackingStore() *preload.Store
}

// UsePreinitialized counts a run of a module, if that has been pre-initialized, and says so
// in the JOR. It returns the copy to run, if there is one.
func UsePreinitialized(s *step.Step, name, library string) *loadmodule.Module {
	job, ok := s.Job.(BackedJob)
	if !ok {
		return nil
	}
	m, code, found, err := job.BackingStore().Use(name, library)
	if err != nil {
		s.Job.Report(message.NotPreinitialized.With(m, err))
	} else if found {
		s.Job.Report(message.Preinitialized.With(m, jas.StampOf(m.Loaded)))
	}
	return code
}

// stepModule is module for the one that a STEP names, in the path that was opened from
// files. A pre-initialized copy stands in for the member of its library.
func (path searchPath) stepModule(s *step.Step, files []step.File, name string) (loadmodule.Module, string, error) {
	for _, library := range path {
		// An uncataloged or temporary library may have the name of another.
		cataloged := !slices.ContainsFunc(files, func(f step.File) bool {
			p, err := s.Site.Locate(s.Job, f)
			return err == nil && p.Name == library.Name && p.Status != step.Cataloged
		})
		if cataloged {
			if code := UsePreinitialized(s, name, library.Name); code != nil {
				where := library.Name + ".." + name
				return *code, where, code.CheckHost(where)
			}
		}
		if has, err := library.Has(name); has || err != nil {
			break
		}
	}
	return path.module(name)
}
