package utility

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/account"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/wait"
	"dps7/jcl"
	"dps7/machine/rc"
)

// DumpactModule is repeated after a crash with no question.
const DumpactModule = "H_DUMPACT"

// The manual's user accounting file on tape. Its RECSIZE counts the length word.
const (
	accountBlock  = 4008
	accountRecord = 4000
)

// accountIFNs are the manual's two names for the user accounting file.
var accountIFNs = []string{"USERACTF", "H_USERACTF"}

func accountUtilities() []Utility { return []Utility{dumpact, editact, usage} }

var dumpact = Utility{
	Verb: jcl.Verb{
		Name: "DUMPACT", Reconstructed: true, Example: "DUMPACT OUTFILE=ACC.FILE;",
		Help: "Moves the records of the full accounting file, or with none those of the active one, to a user accounting file. STEP H_DUMPACT, with USERACTF assigned, does the same.",
		Params: []jcl.Param{
			fileParam("OUTFILE", "A sequential file of variable records, or DUMMY to discard them. A tape needs a job."),
			{Name: "OPTIONS", Type: jcl.Text(), Help: "AP adds to the file, and is the default; OU replaces its records. OLD leaves out the records of type 40."},
		},
	},
	Module: DumpactModule, Admin: true, Writes: []string{"OUTFILE"},
	Check: func(a jcl.Args) error {
		if _, err := ParseDumpactOptions(a.Text("OPTIONS")); err != nil {
			return a.Errorf("OPTIONS", "%v", err)
		}
		return nil
	},
	Run: func(s *step.Step, a jcl.Args) error { return runDumpact(s, outFile(a, "OUTFILE"), a.Text("OPTIONS")) },
}

var dumpactModule = Module{
	Check: assignsAccountFile(DumpactModule),
	Run: func(s *step.Step) error {
		if err := s.Rights().May(rights.Administrator, DumpactModule); err != nil {
			return err
		}
		f, _ := accountFile(s.Files)
		return runDumpact(s, f, s.Options)
	},
}

func accountFile(files []step.File) (step.File, bool) {
	i := slices.IndexFunc(files, func(f step.File) bool { return slices.Contains(accountIFNs, f.IFN) })
	if i < 0 {
		return step.File{}, false
	}
	return files[i], true
}

func assignsAccountFile(module string) func([]step.File) error {
	return func(files []step.File) error {
		if _, ok := accountFile(files); !ok {
			return fmt.Errorf("%s needs the user accounting file as %s, which this step does not ASSIGN", module, strings.Join(accountIFNs, " or "))
		}
		return nil
	}
}

// DumpactOptions are what the words of DUMPACT's OPTIONS say.
type DumpactOptions struct{ replace, old bool }

// ParseDumpactOptions reads [AP|OU] [OLD].
func ParseDumpactOptions(text string) (o DumpactOptions, err error) {
	words := strings.Fields(strings.ToUpper(strings.ReplaceAll(text, ",", " ")))
	for _, word := range words {
		if word != "AP" && word != "OU" && word != "OLD" {
			return o, fmt.Errorf("the options of DUMPACT are AP or OU, and OLD, not %s", word)
		}
	}
	o = DumpactOptions{replace: slices.Contains(words, "OU"), old: slices.Contains(words, "OLD")}
	if o.replace && slices.Contains(words, "AP") {
		return o, errors.New("DUMPACT takes AP or OU, not both")
	}
	return o, nil
}

// DumpactSnapshot is the checkpoint with which a step commits a dump.
func DumpactSnapshot(number uint64) []byte { return fmt.Append(nil, "DUMPACT ", number) }

func runDumpact(s *step.Step, f step.File, options string) error {
	if s.Snapshot() != nil {
		s.Report("THE DUMP TO %s HAD BEEN COMMITTED", f.Name)
		return nil
	}
	err := dumpAccounts(s, f, options)
	if err != nil && s.Durable && s.LastCheckpoint() == 0 {
		s.Job.Console(message.DumpactFailed.With(s.Job))
	}
	return err
}

func dumpAccounts(s *step.Step, f step.File, options string) error {
	o, err := ParseDumpactOptions(options)
	if err != nil {
		return rc.ArgErr.Errorf("%v", err)
	}
	out, onTape, err := openAccountOutput(s, f, o)
	if err != nil {
		return err
	}
	claim := account.Claim{Unit: string(s.ID)}
	if onTape {
		claim.Tape = f.Name
	}
	d, err := awaitDump(s, claim)
	if err != nil {
		return err
	}
	defer d.Close()
	if d.Number == 0 && o.replace && f.Stored() {
		s.Report("%s IS LEFT EMPTY, AS OU ASKS", f.Name)
	}
	if err := putAccounts(s, out, d.Records, o); err != nil {
		return err
	}
	if err := s.CommitForGood(DumpactSnapshot(d.Number)); err != nil {
		return err
	}
	if err := d.Empty(); err != nil {
		return fmt.Errorf("%s has the records, but %s could not be emptied, so the next DUMPACT takes them again: %w", f.Name, d.Name, err)
	}
	reportDump(s, d, f, claim, o)
	return nil
}

func openAccountOutput(s *step.Step, f step.File, o DumpactOptions) (out step.Output, onTape bool, err error) {
	if f.Name == step.Sysout || f.Member != "" {
		return nil, false, rc.FuncNav.Errorf("%v holds text, and accounting records are binary: EDITACT prints the file that they are dumped to", f)
	}
	if f.Stored() {
		p, err := s.Locate(s.Job, f)
		if onTape = err == nil && p.Tape(); onTape && !s.Durable {
			return nil, false, rc.FuncNav.Errorf("only a job can finish a dump to tape after a crash: use SJ DUMPACT(%s,%s,%s)", f.Name, p.TapeClass(), cmp.Or(p.Volume(), step.Work))
		}
	}
	if onTape && f.RecordForm == "" && f.RecordSize == 0 && f.BlockSize == 0 {
		f.BlockSize = accountBlock
	}
	like := step.Format{
		Name: "THE ACCOUNTING FILE", Code: code.Latin1,
		Attributes: ufas.Attributes{Organization: ufas.Sequential, RecordSize: accountRecord, Variable: true, Code: code.Latin1.Name, Blank: ' '},
	}
	mode := step.Append
	if o.replace {
		mode = step.Replace
	}
	s.Repeatable = true // so that the place where a tape's output begins is stored
	if out, err = s.Output(f, like, mode); err != nil {
		return nil, false, err
	}
	if a := out.Format().Attributes; a.Organization != ufas.Sequential || !a.Variable {
		return nil, false, rc.FuncNav.Errorf("%s cannot be a user accounting file, which is sequential with RECFORM=VB and RECSIZE=4004", f.Name)
	}
	return out, onTape, nil
}

func awaitDump(s *step.Step, claim account.Claim) (*account.Dump, error) {
	for {
		d, busy, err := s.Accounts.BeginDump(claim)
		if busy == nil {
			return d, err
		}
		done := s.Job.Waiting(wait.For("ANOTHER DUMPACT TO END"), busy)
		select {
		case <-busy:
		case <-s.Context().Done():
		}
		if done(); s.Context().Err() != nil {
			return nil, context.Cause(s.Context())
		}
	}
}

func putAccounts(s *step.Step, out step.Output, records []account.Record, o DumpactOptions) error {
	page := out.Format().Code
	for n, r := range records {
		err := cmp.Or(context.Cause(s.Context()), out.Put(nil, r.Encode(page)))
		if detail := r.Detail(page); err == nil && detail != nil && !o.old {
			err = out.Put(nil, detail)
		}
		if err != nil {
			return fmt.Errorf("accounting record %d, of type %s: %w", n+1, r.Type, err)
		}
	}
	return out.Close()
}

func reportDump(s *step.Step, d *account.Dump, f step.File, claim account.Claim, o DumpactOptions) {
	line := message.DumpactDone.With(message.Count(len(d.Records), "RECORD"), d.Name, f.Name)
	s.Job.Report(line)
	if s.Durable { // a command has its answer
		s.Job.Console(line)
	}
	if o.old {
		s.Report("OLD LEAVES OUT THE RECORDS OF TYPE 40. THE OTHERS HAVE ONE LAYOUT ONLY, THAT OF RELEASE 1D")
	}
	if d.Left > 0 {
		s.Report("THE ACTIVE FILE KEEPS %s FOR THE NEXT DUMPACT", message.Count(d.Left, "RECORD"))
	}
	if d.Lost.Records > 0 {
		s.Report("%s", lossText(d.Lost))
	}
	warnDamaged(s, d.Contents)
	if e := d.Earlier; e.Tape != "" && e != claim {
		s.Warn("STEP %s BEGAN TO DUMP THESE RECORDS TO %s AND DID NOT END, SO ITS TAPE MAY HAVE SOME OF THEM TOO", e.Unit, e.Tape)
	}
}

func lossText(l account.Loss) string {
	return fmt.Sprintf("LOST FOR WANT OF A DUMPACT: %s, FROM %v TO %v", message.Count(l.Records, "RECORD"), l.From, l.To)
}

func warnDamaged(s *step.Step, c account.Contents) {
	if c.Damaged > 0 {
		s.Warn("%s CANNOT BE READ: %v", message.Count(c.Damaged, "RECORD"), c.Damage)
	}
}
