package utility

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine/rc"
)

const commandFile = "COMFILE"

var recedit = Module{
	Run: runRecedit, Reads: []string{commandFile},
	Check: func(files []step.File) error {
		if !slices.ContainsFunc(files, func(f step.File) bool { return f.IFN == commandFile }) {
			return errors.New("RECEDIT reads its commands from COMFILE, which this step does not ASSIGN")
		}
		return nil
	},
}

var (
	ifnParam    = jcl.Param{Name: "IFN", Type: jcl.Word("ifn", nil), Positional: true, Required: true, Help: "The file's internal name."}
	recordParam = jcl.Param{Name: "RECORD", Type: jcl.Text(), Positional: true, Required: true, Help: "The record, padded with blanks if its length is fixed."}
	keyParam    = jcl.Param{Name: "KEY", Type: jcl.Text(), Positional: true, Help: "The key in an indexed file, padded with blanks."}
	recnoParam  = jcl.Param{Name: "RECNO", Type: jcl.Int(1, min(ufas.MaxNumber, math.MaxInt)), Help: "The record's number in a relative or sequential file."}
)

type editCommand func(*editor, jcl.Args) error

func editRow(name, help, example string, do editCommand, params ...jcl.Param) jcl.Row[editCommand] {
	return jcl.Row[editCommand]{Verb: jcl.Verb{Name: name, Help: help, Example: example, Params: params, Reconstructed: true}, Handler: do}
}

var editCommands = jcl.NewTable(
	editRow("PUT", "Adds a record. With no RECNO, it follows the last of a relative or sequential file, a tape or SYS.OUT.", "PUT A,'000004 00000000 LOANS';", (*editor).put, ifnParam, recordParam, recnoParam),
	editRow("REWRITE", "Replaces a record.", "REWRITE A,'000004 00000000 CREDIT';", (*editor).rewrite, ifnParam, recordParam, recnoParam),
	editRow("DELETE", "Removes a record from an indexed or relative file.", "DELETE A,'000003';", (*editor).delete, ifnParam, keyParam, recnoParam),
	editRow("GET", "Prints a record.", "GET A,'000001';", (*editor).get, ifnParam, keyParam, recnoParam,
		jcl.Param{Name: "INDEX", Type: jcl.Int(1, ufas.MaxSecondary), Help: "The key is of this secondary index, and every record with it is printed."}),
	editRow("ADD", "Adds to a zero-filled decimal field. Going below zero, or past its digits, is an error.", "ADD A,'000001',LOC=8,SIZE=8,BY=-250;", (*editor).add, ifnParam, keyParam, recnoParam,
		jcl.Param{Name: "LOC", Type: jcl.Int(1, ufas.MaxRecord), Required: true, Help: "Where the field starts, from 1."},
		jcl.Param{Name: "SIZE", Type: jcl.Int(1, 18), Required: true, Help: "Its digits."},
		jcl.Param{Name: "BY", Type: jcl.Int(-math.MaxInt/2, math.MaxInt/2), Required: true, Help: "The amount."}),
	editRow("JOURNAL", "Writes a record in the user journal of the TDS. It is for RECEDIT as a TPR only.", "JOURNAL 'LOAN 000004 GRANTED';", (*editor).journalize,
		jcl.Param{Name: "RECORD", Type: jcl.Text(), Positional: true, Required: true, Help: "The record, which is stored in ISO 8859-1."}),
	editRow("CHECKPOINT", "Commits. Under REPEAT, the step resumes here after a failure.", "CHECKPOINT;", (*editor).checkpoint),
	editRow("ROLLBACK", "Undoes the updates since the last checkpoint, and goes on, as H_INVFRU does. It is refused if a file has JOURNAL=AFTER and not BOTH.", "ROLLBACK;", func(e *editor, _ jcl.Args) error { return e.step.Rollback() }),
	editRow("ABORT", "Ends the step with STATUS 10000.", "ABORT;", func(*editor, jcl.Args) error { return step.Abort.Errorf("the program asked to abort") }),
	editRow("WAIT", "Lets time pass, holding the step's locks.", "WAIT 5;", (*editor).wait,
		jcl.Param{Name: "SECONDS", Type: jcl.Word("seconds", checkSeconds), Positional: true, Required: true, Help: "How long; it may have decimals."}),
)

// EditVerbs lists RECEDIT's commands.
func EditVerbs() (verbs []jcl.Verb) {
	for _, row := range editCommands.Rows() {
		verbs = append(verbs, row.Verb)
	}
	return verbs
}

func checkSeconds(s string) error {
	if seconds, err := strconv.ParseFloat(s, 64); err != nil || !(seconds >= 0 && seconds <= 1e6) {
		return errors.New("a wait is from 0 to 1000000 seconds")
	}
	return nil
}

type editor struct {
	step     *step.Step
	print    func(line []byte) error
	pause    func(time.Duration) error
	journal  func(record []byte) error // nil in a step
	files    map[string]*edited
	commands uint64 // read so far, which is all that a checkpoint needs
	counts   map[string]int64
	key      []byte
	record   []byte
	text     []byte
}

// An edited file is a disk file, or an output that is opened at its first PUT.
type edited struct {
	step.File
	disk    *step.Disk
	page    *code.Page // of the disk file
	out     step.Output
	convert func([]byte) ([]byte, error)
}

func runRecedit(s *step.Step) error {
	if s.Options != "" {
		s.Warn("RECEDIT TAKES NO OPTIONS, AND '%s' HAS NO EFFECT", s.Options)
	}
	e := &editor{step: s, pause: s.Wait, files: map[string]*edited{}, counts: map[string]int64{}}
	e.print = func(line []byte) error { return s.Job.Print("", line) }
	scanner, err := e.open()
	if err != nil {
		return err
	}
	resume, _ := binary.Uvarint(s.Snapshot())
	for {
		statement, err := scanner.Next()
		if err == io.EOF {
			break
		}
		if err == nil && statement.Verb != "" {
			e.commands++
			if e.commands > resume {
				err = e.execute(statement)
			}
		}
		if err == nil {
			err = s.Poll()
		}
		if _, syntax := errors.AsType[*jcl.Error](err); syntax {
			return &rc.Error{Code: rc.ArgErr, Cause: err}
		} else if err != nil {
			return err
		}
	}
	if e.commands < resume {
		return rc.Conflict.Errorf("COMFILE has %s, and had at least %d at the checkpoint", message.Count(e.commands, "command"), resume)
	}
	if err := e.reopenTapes(); err != nil {
		return err
	}
	var counts []string
	for _, row := range editCommands.Rows() {
		if n := e.counts[row.Name]; n > 0 {
			counts = append(counts, fmt.Sprintf("%s=%d", row.Name, n))
		}
	}
	s.Report("RECEDIT COMMANDS EXECUTED: %d %s", e.commands-resume, strings.Join(counts, " "))
	return nil
}

func (e *editor) open() (*jcl.Scanner, error) {
	s := e.step
	// Those to be updated are opened first, in case one is also assigned for reading.
	var updated, others []step.File
	for _, f := range s.Files {
		if f.Write {
			updated = append(updated, f)
		} else {
			others = append(others, f)
		}
	}
	for _, f := range slices.Concat(updated, others) {
		if f.IFN == commandFile {
			continue
		}
		e.files[f.IFN] = &edited{File: f}
		if err := e.openDisk(e.files[f.IFN]); err != nil {
			return nil, fmt.Errorf("%s: %w", f.IFN, err)
		}
	}
	f, _ := s.Assigned(commandFile)
	if f.Stored() && slices.ContainsFunc(updated, func(other step.File) bool { return other.Name == f.Name }) {
		return nil, rc.Conflict.Errorf("%s cannot be both COMFILE and a file to update", f.Name)
	}
	in, err := s.Input(f)
	if err != nil {
		return nil, err
	}
	name, first, decode := in.Format().Name, 1, step.Converter(in.Format(), step.TextFormat(""))
	if lines, ok := in.(*step.LineInput); ok {
		name, first = lines.Name, lines.FirstLine
	}
	var read int64
	total := in.Format().Records
	return jcl.NewLineScanner(name, first, func() ([]byte, error) {
		_, record, err := in.Next()
		if err != nil {
			return nil, err
		}
		read++
		if read%1024 == 0 {
			s.Job.Progress(read, total)
		}
		return decode(record)
	}), s.Mark()
}

func (e *editor) openDisk(f *edited) error {
	if !f.Stored() || f.Member != "" {
		return nil
	}
	p, err := e.step.LocateToOpen(f.File)
	if err != nil {
		return err
	}
	if p.Tape() {
		if f.Journal.Undoes() {
			e.step.Warn("JOURNAL=%s HAS NO EFFECT ON THE TAPE FILE %s", f.Journal, f.Name)
		}
		return nil
	}
	if p, err = e.step.Find(f.File); err != nil {
		return err
	}
	if f.Write {
		f.disk, err = e.step.Update(p)
	} else {
		f.disk, err = e.step.Read(p)
	}
	if err == nil && f.disk.Attributes.Library != "" {
		err = rc.FuncNav.Errorf("%s is a library: CREATE writes its members", f.Name)
	}
	if err == nil {
		f.describe(p)
	}
	return err
}

func (f *edited) describe(p step.Place) {
	f.page = f.disk.CodeFor(p)
	f.convert = step.Converter(step.TextFormat(""), step.Format{Code: f.page, Attributes: f.disk.Attributes})
}

// reopenTapes lets the step finish the tapes that it has not written since a restart.
func (e *editor) reopenTapes() error {
	for _, f := range e.step.Files {
		if e.step.Resumes(f.IFN) {
			if err := e.openOutput(e.files[f.IFN]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *editor) openOutput(f *edited) (err error) {
	if f.out != nil {
		return nil
	}
	if f.Member != "" {
		return rc.FuncNav.Errorf("%v is a member of a library: CREATE writes those", f.File)
	}
	if f.out, err = e.step.Output(f.File, step.TextFormat(""), step.Replace); err == nil {
		f.convert = step.Converter(step.TextFormat(""), f.out.Format())
	}
	return err
}

func (e *editor) execute(statement jcl.Statement) error {
	row, args, err := editCommands.Bind(statement)
	if err != nil {
		return err
	}
	if err := row.Handler(e, args); errors.Is(err, step.ErrSuspended) {
		return err
	} else if err != nil {
		return placeFault(statement, row.Name, err)
	}
	e.counts[row.Name]++
	return nil
}

// placeFault gives an error the line of its command. A character that cannot be
// stored gets its column in that line, and not in the record.
func placeFault(statement jcl.Statement, verb string, err error) error {
	if lacking, ok := errors.AsType[*code.CharError](err); ok {
		for _, o := range statement.Params {
			at := o.Errorf("")
			source := []rune(at.Source)
			i := slices.Index(source[min(at.Pos.Col, len(source)):], lacking.Char)
			if i >= 0 && strings.ContainsRune(o.Text, lacking.Char) {
				at.Pos.Col += i + 1
				return rc.DataErr.Errorf("%v: %s: the string has %s", at.Pos, verb, lacking.Cause())
			}
		}
	}
	return fmt.Errorf("%s:%d: %s: %w", statement.Pos.File, statement.Pos.Line, verb, err)
}
