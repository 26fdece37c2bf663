package gcos

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/utility"
	"dps7/jcl"
)

// An instruction is what one statement does when the job reaches it. The
// statements inside a step have none of their own.
type instruction struct {
	step *stepPlan
	// jump returns the statement to go to, if its test holds.
	jump func(*job) (to int, taken bool)
	do   func(*job) error
}

// A stepPlan is a translated step.
type stepPlan struct {
	module  string
	source  jcl.Pos
	options string
	repeat  bool
	limit   time.Duration
	size    size
	xprty   *int // nil for its class's
	files   []step.File
	volumes []share.Claim
	// libraries are where its load module, and those that it calls, are looked for.
	libraries []step.File
	program   func(*step.Step) error
	// extensions is H_BJRNL, and spares H_BJRNL1.
	extensions, spares step.MediaList
}

// claimed lists the files that the step must hold.
func (p *stepPlan) claimed() []step.File {
	return slices.Concat(p.files, p.libraries, utility.TDSFiles(p.module, p.libraries))
}

// A translation turns a job's statements into instructions, one for each.
type translation struct {
	body       []jcl.Statement
	enclosures []string
	at         int
	program    []instruction
	errors     jcl.ErrorList
	warnings   jcl.ErrorList

	jobLibraries []step.File
	open         *openStep
	// unsure says that the last statement outside a step could not be read, and may have been STEP.
	unsure bool
}

// An openStep is one whose ENDSTEP has yet to come.
type openStep struct {
	*stepPlan
	statement jcl.Statement
	module    utility.Module
	faulty    bool
	later     []func() // what waits until all its files are assigned
	prepare   []func(*step.Step) error
}

func translate(body []jcl.Statement, enclosures []string) *translation {
	t := &translation{body: body, enclosures: enclosures, program: make([]instruction, len(body))}
	for at, st := range utility.ApplyAttach(body) {
		t.at = at
		t.statement(st)
	}
	t.closeStep()
	return t
}

func (t *translation) statement(st jcl.Statement) {
	if st.Label != "" && t.open != nil && t.standsInStep(st) {
		t.errors.Add(st.Errorf("a label cannot stand inside a step"))
	}
	if st.Verb == "" && st.Err == nil || st.Verb == "COMMENT" && st.Err == nil && len(st.Params) <= 1 {
		return
	}
	row, args, err := tableFor(st).Bind(flattenAssign(st))
	t.errors.Add(err)
	t.warnings.Add(args.Warnings().Err())
	switch {
	case row == nil && t.open != nil:
		t.open.faulty = true
	case row == nil:
		t.unsure = true
	case row.Name == "COMMENT":
	case row.Handler.inStep && t.open == nil:
		if !t.unsure {
			t.errors.Add(st.Errorf("%s stands only between STEP and ENDSTEP", row.Name))
		}
		t.unsure = t.unsure && row.Name != "ENDSTEP"
	case row.Handler.inStep && err != nil && row.Name != "ENDSTEP":
		t.open.faulty = true
	case row.Handler.inStep:
		if row.Handler.translate != nil {
			row.Handler.translate(t, args)
		}
	default:
		t.closeStep()
		t.unsure = st.Err != nil // it may have swallowed a STEP
		if err == nil && row.Handler.translate != nil {
			row.Handler.translate(t, args)
		} else if row.Name == "STEP" {
			t.open = &openStep{stepPlan: &stepPlan{}, statement: st, faulty: true}
		}
	}
}

func (t *translation) standsInStep(st jcl.Statement) bool {
	row := jclTable.Lookup(st.Verb)
	return row == nil || row.Handler.inStep || row.Name == "COMMENT"
}

// flattenAssign lets ASSIGN take its file in parentheses too.
func flattenAssign(st jcl.Statement) jcl.Statement {
	if st.Verb == "ASSIGN" && len(st.Params) > 1 && st.Params[1].Key == "" && st.Params[1].Kind == jcl.ListValue {
		st.Params = slices.Concat(st.Params[:1], st.Params[1].List, st.Params[2:])
	}
	return st
}

// closeStep ends a step that lacks its ENDSTEP.
func (t *translation) closeStep() {
	if t.open != nil {
		if !t.open.faulty {
			t.errors.Add(t.open.statement.Errorf("this STEP has no ENDSTEP"))
		}
		t.open = nil
	}
}

func (t *translation) checkFile(f step.File, a jcl.Args, param string) {
	if name, ok := f.Enclosure(); ok && !slices.Contains(t.enclosures, name) {
		t.errors.Add(a.Errorf(param, "the job has no $INPUT %s%s", name, jcl.DidYouMean(name, t.enclosures)))
	} else if ok && f.Write {
		t.errors.Add(a.Errorf(param, "the enclosure %s cannot be written", name))
	}
	if !f.Stored() && f.Described() {
		t.warnings.Add(a.Errorf(param, "%s is on no volume, so its other parameters have no effect", f.Name))
	}
}

func (t *translation) utility(u utility.Utility, a jcl.Args) {
	if u.Check != nil {
		t.errors.Add(u.Check(a))
	}
	plan := &stepPlan{module: u.Module, source: a.Pos(""), program: func(s *step.Step) error {
		utility.UsePreinitialized(s, u.Module, utility.Library)
		return u.Run(s, a)
	}}
	plan.files, plan.volumes = u.Claims(a)
	for _, f := range plan.files {
		t.checkFile(f, a, f.IFN)
	}
	t.program[t.at].step = plan
}

func (t *translation) step(a jcl.Args) {
	plan := &stepPlan{
		module: a.Text("MODULE"), source: a.Pos(""), options: a.Text("OPTIONS"), repeat: a.Flag("REPEAT"),
		limit: time.Duration(a.Int("ELAPTIME")) * time.Second, size: size{minMem: a.Flag("MINMEM")},
	}
	if a.Has("XPRTY") {
		plan.xprty = new(a.Int("XPRTY"))
	}
	t.open, t.program[t.at].step = &openStep{stepPlan: plan, statement: t.body[t.at], module: t.findModule(plan, a)}, plan
	if plan.repeat && a.Flag("NOREPEAT") {
		t.errors.Add(a.Errorf("NOREPEAT", "a step cannot have both REPEAT and NOREPEAT"))
	}
}

func (t *translation) joblib(a jcl.Args) {
	t.jobLibraries = utility.Libraries(a, "LIB")
	t.errors.Add(utility.CheckLibraries(a, t.jobLibraries...))
}

// findModule returns a module of the system's, or one that the step will look for
// in libraries, which may not exist yet.
func (t *translation) findModule(plan *stepPlan, a jcl.Args) utility.Module {
	library, modules := step.FileOf("FILE", a.Group("FILE")), utility.Modules()
	module, found := modules[plan.module]
	switch {
	case library.Name != "" && library.Name != utility.Library:
		t.errors.Add(utility.CheckLibraries(a, library))
		plan.libraries = append([]step.File{library}, t.jobLibraries...)
		return utility.UserModule(plan.module, plan.libraries, 1)
	case found:
	case library.Name == "" && t.jobLibraries != nil:
		plan.libraries = t.jobLibraries
		return utility.UserModule(plan.module, plan.libraries, len(plan.libraries))
	default:
		hint := cmp.Or(jcl.DidYouMean(plan.module, slices.Sorted(maps.Keys(modules))), "; FILE or JOBLIB names a library of your own")
		t.errors.Add(a.Errorf("MODULE", "%s has no load module %s%s", utility.Library, plan.module, hint))
	}
	return module
}

func (t *translation) addFile(f step.File, a jcl.Args) {
	if i := slices.IndexFunc(t.open.files, func(other step.File) bool { return other.IFN == f.IFN }); i >= 0 {
		if f.Name == step.Sysout && t.open.files[i].Name == step.Sysout {
			return
		}
		t.errors.Add(a.Errorf("IFN", "%s is assigned twice", f.IFN))
	}
	t.open.files = append(t.open.files, f)
}

func (t *translation) assign(a jcl.Args) {
	f, access := step.FileOf(a.Text("IFN"), a), a.Text("ACCESS")
	_, enclosure := f.Enclosure()
	f.Write = !strings.HasSuffix(access, "READ") && !enclosure && !slices.Contains(t.open.module.Reads, f.IFN)
	f.Share, f.Exclusive = catalog.Share(a.Text("SHARE")), strings.HasPrefix(access, "SP") || access == "RECOVERY"
	if access == "ALLREAD" {
		f.Share = catalog.Normal
	}
	t.checkFile(f, a, "EFN")
	t.addFile(f, a)
}

func (t *translation) sysout(a jcl.Args) {
	t.addFile(step.File{IFN: a.Text("IFN"), Name: step.Sysout, Write: true}, a)
}

// whenAssigned calls do at ENDSTEP, with the disk or tape file that a statement is about.
func (t *translation) whenAssigned(ifn string, a jcl.Args, do func(*step.File)) {
	o := t.open
	o.later = append(o.later, func() {
		var names []string
		for i := range o.files {
			if f := &o.files[i]; f.IFN != ifn {
				names = append(names, f.IFN)
			} else if !f.Stored() {
				t.warnings.Add(a.Errorf("IFN", "%s is %s, so this statement has no effect", ifn, f.Name))
				return
			} else {
				do(f)
				return
			}
		}
		t.errors.Add(a.Errorf("IFN", "the step has no ASSIGN for %s%s", ifn, jcl.DidYouMean(ifn, names)))
	})
}

func (t *translation) define(a jcl.Args) {
	t.whenAssigned(a.Text("IFN"), a, func(f *step.File) {
		if f.Journal != "" {
			t.errors.Add(a.Errorf("IFN", "%s is defined twice", f.IFN))
		}
		f.Journal = step.Journal(a, "JOURNAL")
	})
}

func (t *translation) allocate(a jcl.Args) {
	o, ifn := t.open, a.Text("IFN")
	if ifn == "" && len(o.files) == 0 {
		t.errors.Add(a.Errorf("", "ALLOCATE needs an ifn, or an ASSIGN before it"))
		return
	} else if ifn == "" {
		ifn = o.files[len(o.files)-1].IFN
	}
	t.whenAssigned(ifn, a, func(f *step.File) {
		attributes, err := utility.Attributes(a, f.Code)
		t.errors.Add(err)
		o.prepare = append(o.prepare, func(s *step.Step) error {
			p, exists, err := s.Exists(*f)
			if err != nil || exists && !s.Leftover(p) {
				return err
			}
			if p, err = s.Allocate(p, attributes, utility.Size(a)); err == nil {
				s.Report("%s ALLOCATED ON %s", p.Name, p.Volume())
			}
			return err
		})
	})
}

func (t *translation) endStep(jcl.Args) {
	o := t.open
	t.open = nil
	if o.faulty || o.module.Run == nil {
		return
	}
	for _, do := range o.later {
		do()
	}
	if err := o.module.Check(o.files); err != nil {
		t.errors.Add(o.statement.Errorf("%v", err))
	}
	o.program = func(s *step.Step) error {
		for _, prepare := range o.prepare {
			if err := prepare(s); err != nil {
				return err
			}
		}
		if o.libraries == nil {
			utility.UsePreinitialized(s, o.stepPlan.module, utility.Library)
		}
		// A TDS has a Before Journal of its own.
		if !utility.IsTDS(s, o.stepPlan.module, o.libraries) {
			if err := s.ActivateBeforeJournal(); err != nil {
				return err
			}
		}
		return o.module.Run(s)
	}
}
