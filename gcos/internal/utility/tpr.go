package utility

import (
	"fmt"
	"maps"

	"dps7/gcos/internal/bank"
	"dps7/gcos/internal/native"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
)

// systemTPRs are those that come with the system.
var systemTPRs = func() map[string]func(*tds.Exchange) error {
	all := map[string]func(*tds.Exchange) error{"RECEDIT": editTransaction}
	maps.Copy(all, bank.TPRs())
	return all
}()

// tprs finds the TPRs of a TDS among the system's, and then in its libraries.
type tprs struct {
	step    *step.Step
	path    searchPath
	modules *native.TPRs // nil until one is needed
}

func (t *tprs) Check(tpr string) error {
	if systemTPRs[tpr] != nil {
		if library, err := t.path.holder("load module", tpr); err == nil {
			t.step.Warn("%s..%s IS NOT USED: THE SYSTEM HAS A TPR OF THAT NAME", library.Name, tpr)
		}
		return nil
	}
	if _, err := t.path.holder("load module", tpr); err != nil {
		return fmt.Errorf("the system has no TPR %s, and %w", tpr, err)
	}
	if err := native.Allowed(t.step); err != nil {
		return err
	}
	m, err := t.path.load(t.step, tpr)
	if err != nil {
		return err
	}
	if t.modules == nil {
		t.modules = native.NewTPRs(t.step, t.find)
	}
	return t.modules.Declare(m)
}

// find reads a module through handles of s's own, since a step's are for its goroutine.
func (t *tprs) find(s *step.Step, name string) (native.Module, bool, error) {
	var path searchPath
	for _, library := range t.path {
		own, err := library.For(s)
		if err != nil {
			return native.Module{}, false, err
		}
		path = append(path, own)
	}
	return path.find(s, name)
}

func (t *tprs) Runner(process *step.Step) tds.Runner {
	if t.modules == nil {
		return tprRunner{}
	}
	return tprRunner{t.modules.Runner(process)}
}

type tprRunner struct{ modules tds.Runner }

func (r tprRunner) Run(tpr string, x *tds.Exchange) error {
	if run := systemTPRs[tpr]; run != nil {
		return run(x)
	}
	return r.modules.Run(tpr, x)
}

func (r tprRunner) Close() {
	if r.modules != nil {
		r.modules.Close()
	}
}
