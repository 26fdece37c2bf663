package jcl

import (
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Resolver finds what an INVOKE names. For an enclosure, member is *NAME, the job
// is known to have it, and library is Omitted. Each is asked for once in a job.
type Resolver func(member string, library Operand) (Source, error)

// Source is stored text, or the means to make it. One of its fields is set.
type Source struct {
	// Text is closed after reading if it is an io.Closer.
	Text io.Reader
	// Generate makes the text from the VALUES of each INVOKE. They are not
	// substituted in it again, and its statements are placed at the INVOKE.
	Generate func(invoke Statement, values []Operand) (string, error)
}

var invokeParams = newGroup([]Param{
	{Name: "MEMBER", Type: Word("member", nil), Positional: true, Required: true},
	{Name: "LIBRARY", Aliases: []string{"LIB"}, Type: Raw().Named("library"), Positional: true},
	{Name: "VALUES", Type: Raw()},
})

// Expand carries out the VALUES and INVOKE statements of a job, in place, and
// adds to its Errors. Call it once. It also refuses duplicate labels, and uses
// the table's verbs to part statements that lack a semicolon between them.
//
// VALUES sets defaults for &1, &2 and &name in the statements after it. The
// values given here override them in the job's own text, as those of an INVOKE
// do in the text invoked, which sees no others. A nil resolve refuses INVOKE.
//
// The enclosures of a text invoked join the job's, and their cards go to the sink
// that the job was read with. One whose name is taken gets another, as CARDS#2.
func (t *Table[H]) Expand(job *Job, values []Operand, resolve Resolver) {
	x := expander{verbs: &t.vocabulary, job: job, resolve: resolve, texts: map[string]*invoked{}}
	x.enclosures = map[string]Enclosure{}
	for _, e := range job.Enclosures {
		x.enclosures[e.Name] = e
	}
	top := newFrame("", values, &job.Errors)
	header := x.verbs.separate(job.Statement)
	job.Statement = header[0]
	top.substitute(&job.Statement)
	job.Errors.add(job.Statement.Err)
	x.expand(header[1:], top)
	for _, st := range job.Body {
		x.expand(x.verbs.separate(st), top)
	}
	if job.Body = x.body; x.stopped {
		job.Body = nil
	}
	checkLabels(job.Body, &job.Errors)
}

// expander is the state of one job's expansion.
type expander struct {
	verbs      *vocabulary
	job        *Job
	resolve    Resolver
	texts      map[string]*invoked
	enclosures map[string]Enclosure

	body               []Statement
	statements, length int
	invocations        int
	stopped            bool // a limit was passed
}

// invoked is a text that has been read, or the reason that it could not be.
type invoked struct {
	statements []Statement
	generate   func(Statement, []Operand) (string, error)
	err        error
}

func (x *expander) expand(statements []Statement, f *frame) {
	for i := 0; i < len(statements) && !x.stopped; i++ {
		st := statements[i]
		st.Scope = f.scope
		if length := f.substitute(&st); x.charge(&st, 1, length) {
			x.job.Errors.add(st.Err)
			x.statement(&st, f)
		}
	}
}

// charge counts work against the limits, and reports whether it is within them.
func (x *expander) charge(st *Statement, statements, length int) bool {
	x.statements += statements
	x.length += length
	if !x.stopped && (x.statements > MaxStatements || x.length > MaxJobLength) {
		x.job.Errors.add(tooLarge(st, "the expanded job"))
		x.stopped = true
	}
	return !x.stopped
}

func (x *expander) statement(st *Statement, f *frame) {
	if st.Verb != "VALUES" && st.Verb != "INVOKE" {
		x.body = append(x.body, *st)
		return
	}
	if st.Label != "" {
		x.body = append(x.body, st.labelOnly())
	}
	switch {
	case st.Verb == "VALUES" && st.Err != nil:
		f.lost = st.Err
	case st.Verb == "VALUES":
		define(f.defaults, st.Params, &x.job.Errors)
	case st.Err == nil:
		x.job.Errors.Add(x.invoke(st, f))
	}
}

func (x *expander) invoke(st *Statement, f *frame) error {
	args, err := bindStatement(st, "INVOKE", invokeParams)
	if err != nil {
		return err
	}
	member := args.Text("MEMBER")
	if strings.Count(f.scope, ".") == MaxInvokeDepth {
		x.stopped = true
		return st.Errorf("INVOKE is nested more than %d deep; does %s invoke itself?", MaxInvokeDepth, clip(member))
	}
	var library Operand
	if v, _ := args.lookup("LIBRARY"); v.operand != nil {
		library = *v.operand
		library.Key = ""
	}
	switch isEnclosure := strings.HasPrefix(member, "*"); {
	case isEnclosure && library.Kind != Omitted:
		return args.Errorf("LIBRARY", "an enclosure is in no library")
	case !isEnclosure && library.Kind == Omitted:
		return args.Errorf("MEMBER", "INVOKE needs the library that holds %s, or else *%[1]s for an enclosure", clip(member))
	}
	key := member + "\n" + library.String()
	text := x.texts[key]
	if text == nil {
		if text, err = x.load(args, library); err != nil {
			return err
		}
		x.texts[key] = text
	}
	if text.err != nil {
		return args.Errorf("MEMBER", "cannot invoke %s: %v", clip(member), text.err)
	}
	values := args.Raw("VALUES")
	if text.generate != nil {
		if text, err = x.generated(st, text, values); err != nil {
			return err
		}
		values = nil
	}
	x.invocations++
	x.expand(text.statements, newFrame(f.scope+strconv.Itoa(x.invocations)+".", values, &x.job.Errors))
	return nil
}

// generated makes the statements of one INVOKE. They take its place, since the
// user has no other text in which to look for a fault.
func (x *expander) generated(invoke *Statement, source *invoked, values []Operand) (*invoked, error) {
	made, err := source.generate(*invoke, values)
	if err != nil {
		return nil, err
	}
	text := x.readText(NewScanner("", strings.NewReader(made)))
	for i, st := range text.statements {
		if st.Err != nil {
			return nil, invoke.Errorf("in the text invoked, %s", st.Err.Message)
		}
		if text.statements[i], err = Reparse(st.String(), invoke.Pos); err != nil {
			return nil, err
		}
	}
	if text.err != nil {
		return nil, invoke.Errorf("the text invoked cannot be read: %v", text.err)
	}
	return text, nil
}

// load asks the resolver for a text and reads it. A member's lines count from 1
// under its own name; an enclosure's keep their place in the deck.
func (x *expander) load(args Args, library Operand) (*invoked, error) {
	member := args.Text("MEMBER")
	file, firstLine := member, 1
	if name, ok := strings.CutPrefix(member, "*"); ok {
		e, ok := x.enclosures[name]
		if !ok {
			x.length += len(x.enclosures) * overhead // for the search of their names
			hint := DidYouMean(name, slices.Sorted(maps.Keys(x.enclosures)))
			return nil, args.Errorf("MEMBER", "this job has no enclosure %s%s", clip(name), hint)
		}
		file, firstLine = e.Pos.File, e.FirstLine
	}
	if x.resolve == nil {
		return nil, args.Errorf("", "INVOKE is not available here")
	}
	source, err := x.resolve(member, library)
	if err != nil || source.Generate != nil {
		return &invoked{generate: source.Generate, err: err}, nil
	}
	if closer, ok := source.Text.(io.Closer); ok {
		defer closer.Close()
	}
	lines := NewLineReader(file, source.Text)
	lines.number = firstLine - 1
	return x.readText(NewLineScanner(file, firstLine, lines.Next)), nil
}

func (x *expander) readText(s *Scanner) *invoked {
	text := new(invoked)
	s.inDeck = true
	renamed := map[string]string{}
	enclosures := enclosureReader{scan: s, job: x.job, lines: map[string]int{}, rename: func(name string) string {
		free := x.freeName(name)
		renamed["*"+name] = "*" + free
		return free
	}}
	// Whatever is read is kept, so it counts, though expanding counts it again.
	for read := 0; ; read = s.length() {
		st, err := s.Next()
		switch {
		case err == io.EOF:
			for _, st := range text.statements {
				renameWords(st.Params, renamed)
			}
			return text
		case err != nil && st.Err == nil:
			return &invoked{err: err}
		case st.Verb == "JOB" || st.Verb == "ENDJOB":
			x.job.Errors.add(st.Errorf("$%s cannot stand in invoked text: RUN takes whole jobs", st.Verb))
			return new(invoked)
		case st.Verb == "ENDINPUT":
			x.job.Errors.add(st.Errorf("$ENDINPUT has no $INPUT before it"))
			continue
		case len(text.statements) >= MaxStatements:
			x.charge(&st, MaxStatements+1, 0)
			return text
		case !x.charge(&st, 0, s.length()-read):
			return text
		}
		if st.Verb == "INPUT" {
			if err := x.enclosure(&enclosures, &st); err != nil {
				return &invoked{err: err}
			}
			if st = st.labelOnly(); st.Label == "" {
				continue
			}
		}
		text.statements = append(text.statements, x.verbs.separate(st)...)
	}
}

func (x *expander) enclosure(r *enclosureReader, input *Statement) error {
	x.job.Errors.add(input.Err)
	err := r.read(input, x.charge(input, 1, 0))
	if r.kept {
		x.enclosures[r.current.Name] = r.current
	}
	return err
}

// freeName returns a name that no enclosure of the job has.
func (x *expander) freeName(name string) string {
	for free, n := name, 2; ; n++ {
		if _, taken := x.enclosures[free]; !taken {
			return free
		}
		free = name + "#" + strconv.Itoa(n)
	}
}

func renameWords(list []Operand, names map[string]string) {
	for i := range list {
		if name, ok := names[list[i].Text]; ok && list[i].Kind == WordValue {
			list[i].Text = name
		}
		renameWords(list[i].List, names)
	}
}
