package utility

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/field"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/sorter"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var sortParams = []jcl.Param{
	fileParam("OUTFILE", "The file to load, which may be one of those read.", "OF"),
	{Name: "KEYS", Required: true, Help: "The keys, most significant first.", Type: jcl.List(jcl.Group(
		jcl.Param{Name: "LOC", Type: jcl.Int(1, ufas.MaxRecord), Positional: true, Required: true, Help: "Where it starts, from 1."},
		jcl.Param{Name: "SIZE", Type: jcl.Int(1, field.MaxSize), Positional: true, Required: true, Help: "Its length in bytes, with any sign."},
		jcl.Param{Name: "TYPE", Type: jcl.Choice(field.Types()...), Positional: true, Default: "CHAR", Help: "ZONED has any sign over its last digit and LEADING over its first; LEADSEP and TRAILSEP have + or - in a byte of its own. BINARY is signed and UBINARY unsigned, both big-endian. FLOAT is COBOL's COMP-9 or COMP-10 here, and HEXFLOAT a mainframe's."},
		jcl.Param{Name: "ORDER", Type: jcl.Choice("ASC", "DESC"), Positional: true, Default: "ASC", Help: "Ascending or descending."},
	), 64)},
	{Name: "COLLATE", Type: step.CodeType, Help: "The code in whose order CHAR fields compare. The default is the records' own."},
	{Name: "INCLUDE", Type: jcl.Raw(), Help: "Take only the records that meet a condition: comparisons (loc, size [,type], EQ|NE|LT|LE|GT|GE, value) joined by AND and OR, and grouped by parentheses. A value is 'text', a number, or another field (loc, size [,type])."},
	{Name: "OMIT", Type: jcl.Raw(), Help: "Leave out the records that meet such a condition."},
}

var sortInputs = jcl.List(step.FileType, 99)

var sortFile = Utility{
	Verb: jcl.Verb{
		Name: "SORT", Reconstructed: true, Help: "Sorts the records of one or more files into a file. Those with equal keys keep their order.",
		Params: append([]jcl.Param{
			{Name: "INFILE", Aliases: []string{"IF"}, Type: step.FileType, Positional: true, Help: "The records."},
			{Name: "INFILES", Type: sortInputs, Help: "Up to 99 files in place of INFILE, read one after another."},
		}, sortParams...),
		Example: "SORT INFILE=BANK.ACCOUNTS, OUTFILE=SYS.OUT, KEYS=((8,8,ZONED,DESC) (1,6)), OMIT=(8,8,ZONED,EQ,0);",
	},
	Module: "H_SORT", Needs: needsSortInputs, Writes: []string{"OUTFILE"},
	Check: func(a jcl.Args) error {
		if a.Has("INFILE") == a.Has("INFILES") {
			return a.Errorf("INFILES", "SORT needs either INFILE or INFILES")
		}
		return checkOrdering(a)
	},
	Run: func(s *step.Step, a jcl.Args) error { return runOrdering(s, a, false) },
}

var mergeFiles = Utility{
	Verb: jcl.Verb{
		Name: "MERGE", Reconstructed: true, Help: "Merges files that are each in order, and refuses one that is not. Of records with equal keys, the earlier file's come first.",
		Params:  append([]jcl.Param{{Name: "INFILES", Type: sortInputs, Positional: true, Required: true, Help: "Up to 99 files."}}, sortParams...),
		Example: "MERGE INFILES=(SALES.NORTH, SALES.SOUTH), OUTFILE=SALES.ALL, KEYS=((1,6));",
	},
	Module: "H_MERGE", Needs: needsSortInputs, Writes: []string{"OUTFILE"},
	Check: checkOrdering,
	Run:   func(s *step.Step, a jcl.Args) error { return runOrdering(s, a, true) },
}

func needsSortInputs(a jcl.Args) (files []step.File, _ []share.Claim) {
	if a.Has("INFILE") {
		files = append(files, file(a, "INFILE"))
	}
	for _, item := range a.List("INFILES") {
		files = append(files, step.FileOf("INFILES", item))
	}
	return files, nil
}

func checkOrdering(a jcl.Args) error {
	_, err := parseOrder(a)
	return err
}

// An ordering is one run of SORT or MERGE.
type ordering struct {
	*step.Step
	order
	merging bool
	inputs  []*sortInput
	output  step.File
	// format is that of the records between the inputs and the output.
	format step.Format
	coding *field.Coding
	test   field.Test // nil if all records are taken

	read, total int64
}

func runOrdering(s *step.Step, a jcl.Args, merging bool) (err error) {
	o := &ordering{Step: s, merging: merging, output: outFile(a, "OUTFILE")}
	if o.order, err = parseOrder(a); err != nil {
		return err
	}
	files, _ := needsSortInputs(a)
	for _, f := range files {
		o.inputs = append(o.inputs, &sortInput{o: o, file: f})
	}
	if err := o.chooseCode(); err != nil {
		return err
	}
	if merging && o.canStream() {
		return o.stream()
	}
	return o.sortAll()
}

// canStream reports whether all the inputs can be open at once, and beside an output
// that a failure puts back.
func (o *ordering) canStream() bool {
	out, err := o.Locate(o.Job, o.output)
	if err != nil || out.Tape() {
		return false
	}
	var reels []string
	for _, in := range o.inputs {
		p, err := o.Locate(o.Job, in.file)
		if p.Name == out.Name {
			return false
		} else if err != nil || !p.Tape() {
			continue
		}
		for _, reel := range p.Media {
			if slices.Contains(reels, string(reel)) {
				return false
			}
			reels = append(reels, string(reel))
		}
	}
	return true
}

// stream merges with no work file.
func (o *ordering) stream() error {
	var sources []sorter.Source
	for _, in := range o.inputs {
		if err := in.open(); err != nil {
			return err
		}
		sources = append(sources, in.next)
	}
	return o.write(func(do func([]byte) error) error { return sorter.Merge(sources, do) })
}

// sortAll reads every input to its end before it opens the output.
func (o *ordering) sortAll() error {
	all := o.Sorter(o.keySize())
	all.Poll = o.Poll
	for _, in := range o.inputs {
		err := in.open()
		for err == nil {
			var key, record []byte
			if key, record, err = in.next(); err == nil {
				if err := all.Add(key, record); err != nil {
					return fmt.Errorf("the sort's work file: %w", err)
				}
			}
		}
		if err != io.EOF {
			return err
		}
	}
	return o.write(all.Each)
}

func (o *ordering) write(each func(do func(record []byte) error) error) error {
	out, err := o.openOutput()
	if err != nil {
		return err
	}
	convert, verb := o.Converter(o.format, out.Format()), "SORTED"
	if o.merging {
		verb = "MERGED"
	}
	var written int64
	err = each(func(record []byte) error {
		record, err := convert(record)
		if written++; err == nil {
			err = out.Put(nil, record)
		}
		if err != nil {
			return fmt.Errorf("record %d of the output: %w", written, err)
		}
		if written%4096 == 0 {
			o.Job.Progress(written, max(o.total, o.read))
		}
		return o.Poll()
	})
	if err == nil {
		err = out.Close()
	}
	if err != nil {
		return err
	}
	for _, in := range o.inputs {
		in.announce()
	}
	o.Announce(message.Text("%s %s TO %v", message.Count(written, "RECORD"), verb, o.output))
	return nil
}

func (o *ordering) openOutput() (out step.Output, err error) {
	if p, unknown := o.Locate(o.Job, o.output); unknown == nil && p.Tape() {
		return o.openTape(p)
	}
	if out, err = o.Output(o.output, o.format, step.Replace); err != nil {
		return nil, err
	}
	if out.Format().Attributes.Organization == ufas.Indexed {
		o.Warn("%s IS INDEXED, AND KEEPS ITS RECORDS IN THE ORDER OF ITS OWN KEY", out.Format().Name)
	}
	return out, o.checkTranslation(o.format, out.Format())
}

// openTape does not touch a tape for a sort that must fail, and does not overwrite
// the only copy of the records, since nothing puts a tape back.
func (o *ordering) openTape(p step.Place) (step.Output, error) {
	like, mode := o.format, step.Replace
	if !slices.ContainsFunc(o.inputs, func(in *sortInput) bool { return in.file.Stored() }) {
		like = step.TextFormat(like.Name)
	}
	plan := o.PlanTape(p, like)
	if err := o.checkTranslation(o.format, plan.Format()); err != nil {
		return nil, err
	}
	for _, in := range o.inputs {
		if err := cmp.Or(plan.CheckLength(in.longest), plan.CheckLength(in.shortest)); err != nil && in.taken > 0 {
			return nil, err
		}
		from, err := o.Locate(o.Job, in.file)
		sharesReel := slices.ContainsFunc(from.Media, func(reel disk.Name) bool { return slices.Contains(p.Media, reel) })
		if err == nil && sharesReel && (from.Name == p.Name || from.FSN != 0) {
			mode = step.Preserve
		}
	}
	return o.Output(o.output, like, mode)
}

// checkTranslation refuses to translate as text what the statement says is not.
func (o *ordering) checkTranslation(from, to step.Format) error {
	for _, f := range o.fields() {
		if !f.IsText() && step.Translates(from, to) {
			return rc.Conflict.Errorf("translating %s from %s to %s would spoil the %s field %v: leave out CODE=, or convert the file with dps7 export and import --copybook", from.Name, from.Code.Name, to.Code.Name, f.Type, f)
		}
	}
	return nil
}
