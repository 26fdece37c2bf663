package tds

import (
	"cmp"
	"errors"
	"net"
	"regexp"
	"slices"
	"strconv"
	"time"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/users"
	"dps7/jcl"
)

// A description is a generation being read from TP7GEN's statements.
type description struct {
	Generation
	integrity Integrity
	described bool
}

type clause func(*description, jcl.Args) error

func clauseRow(name, help, example string, do clause, params ...jcl.Param) jcl.Row[clause] {
	return jcl.Row[clause]{Verb: jcl.Verb{Name: name, Help: help, Example: example, Params: params, Reconstructed: true}, Handler: do}
}

const maxLine = 1024

var (
	integrityType = jcl.Choice(string(None), string(Medium), string(High))
	secondsType   = jcl.Int(1, 9_999_999)
	wordForm      = regexp.MustCompile(`^[A-Z][A-Z0-9_-]{0,30}$`)
)

func checkWord(s string) error {
	if !wordForm.MatchString(s) {
		return errors.New("a name here has 1 to 31 letters, digits, - or _, and starts with a letter")
	}
	return nil
}

var clauses = jcl.NewTable(
	clauseRow("TDS", "Sets the limits of the whole TDS. It may be left out.", "TDS SIMULTANEITY=20, INTEGRITY=HIGH, LISTEN=7000;", (*description).limits,
		jcl.Param{Name: "SIMULTANEITY", Type: jcl.Int(1, MaxProcesses), Default: "16", Help: "How many TPRs may run at once. A unit that only waits for its commit to be written holds no process."},
		jcl.Param{Name: "TERMINALS", Type: jcl.Int(1, MaxUnits), Default: "500", Help: "How many terminals may be connected. Each has at most one commitment unit."},
		jcl.Param{Name: "BJUNITS", Type: jcl.Int(1, MaxUnits), Help: "MAXIMUM BEFORE JOURNAL COMMITMENT UNITS: how many units its Before Journal is sized for. The default is TERMINALS."},
		jcl.Param{Name: "INTEGRITY", Type: integrityType, Default: string(Medium), Help: "The FILE INTEGRITY of the files that it updates. MEDIUM needs any JOURNAL but NO, and HIGH needs AFTER or BOTH."},
		jcl.Param{Name: "RETRIES", Type: jcl.Int(0, 1000), Default: "10", Help: "How often a unit is run again after a deadlock or LOCKWAIT."},
		jcl.Param{Name: "LOCKWAIT", Type: secondsType, Default: "10", Help: "The seconds, from its first wait for a lock, after which a unit that is waiting is rolled back."},
		jcl.Param{Name: "TPRTIME", Type: secondsType, Default: "60", Help: "The seconds after which a TPR is stopped."},
		jcl.Param{Name: "LISTEN", Type: jcl.Text(), Help: "The TCP port for terminals, on the loopback address, or 'host:port'. With 0 the host picks a port. The default is none: only the console has terminals."},
		jcl.Param{Name: "LINESIZE", Type: jcl.Int(16, maxLine), Default: "256", Help: "The most bytes in a line that a terminal enters."},
		jcl.Param{Name: "IDLE", Type: secondsType, Default: "900", Help: "The seconds after which a silent TCP terminal is disconnected."},
		jcl.Param{Name: "USERJOURNAL", Type: jcl.Flag(), Help: "TPRs may write a user journal, which DUMPJRNL extracts. Every commitment then goes through the After Journal, whatever the JOURNAL options of the files."}),
	clauseRow("WATCHED", "Makes the TDS a service that only CMSC starts, once CRCXGEN has declared it. Only such a TDS can use an HA-type JAS.", "WATCHED BY CMSC;", (*description).watch,
		jcl.Param{Name: "WORD", Type: jcl.Choice("BY"), Positional: true, Required: true, Help: "BY."},
		jcl.Param{Name: "WATCHER", Type: jcl.Choice("CMSC"), Positional: true, Required: true, Help: "CMSC."}),
	clauseRow("FILE", "Declares a disk file. The step that runs the TDS assigns it, with ACCESS=READ if no TPR updates it.", "FILE ACCOUNT, INTEGRITY=HIGH;", (*description).file,
		jcl.Param{Name: "IFN", Type: jcl.Word("ifn", checkWord), Positional: true, Required: true, Help: "The name by which TPRs know it."},
		jcl.Param{Name: "INTEGRITY", Type: integrityType, Help: "Overrides the TDS's."}),
	clauseRow("TRANSACTION", "Declares what runs for a line that starts with a word.", "TRANSACTION EDIT, TPR=RECEDIT;", (*description).declare,
		jcl.Param{Name: "NAME", Type: jcl.Word("name", checkWord), Positional: true, Required: true, Help: "The word."},
		jcl.Param{Name: "TPR", Type: step.MemberType, Help: "The program: one of the system's, or a load module in the TDS's library or in JOBLIB's. The default is NAME."},
		jcl.Param{Name: "UPDATE", Type: jcl.Choice("DEFERRED", "IMMEDIATE"), Default: "DEFERRED", Help: "Whether the CIs of a file with JOURNAL=BOTH are written after the commit, or before it. With AFTER they are always deferred, and with BEFORE or NO never."},
		jcl.Param{Name: "AUTHORITY", Type: jcl.List(jcl.Int(0, 31), 32), Help: "On a site that validates its users, it is only for those whose TDSCODE has one of these codes. The default is everybody."},
		jcl.Param{Name: "HELP", Type: jcl.Text(), Help: "What a terminal's HELP says of it."}),
)

// Verbs lists the statements of TP7GEN.
func Verbs() (verbs []jcl.Verb) {
	for _, row := range clauses.Rows() {
		verbs = append(verbs, row.Verb)
	}
	return verbs
}

// Describe reads the description of a TDS, and reports all its faults.
func Describe(name Name, text *jcl.Scanner) (Generation, jcl.ErrorList) {
	d := &description{Generation: Generation{Name: name}}
	statements, err := clauses.ReadCommands(text)
	var faults jcl.ErrorList
	faults.Add(err)
	if !slices.ContainsFunc(statements, func(st jcl.Statement) bool { return st.Verb == "TDS" }) {
		statements = append(statements, jcl.Statement{Verb: "TDS"})
	}
	for _, st := range statements {
		row, args, err := clauses.Bind(st)
		if err == nil {
			err = row.Handler(d, args)
		}
		faults.Add(err)
	}
	for i := range d.Files {
		d.Files[i].Integrity = cmp.Or(d.Files[i].Integrity, d.integrity)
	}
	faults.Sort()
	return d.Generation, faults
}

func (d *description) limits(a jcl.Args) (err error) {
	if d.described {
		return a.Errorf("", "there is a TDS statement already")
	}
	seconds := func(name string) time.Duration { return time.Duration(a.Int(name)) * time.Second }
	d.described, d.integrity = true, Integrity(a.Text("INTEGRITY"))
	d.Simultaneity, d.Terminals, d.Retries, d.LineSize = a.Int("SIMULTANEITY"), a.Int("TERMINALS"), a.Int("RETRIES"), a.Int("LINESIZE")
	d.LockWait, d.TPRTime, d.Idle = seconds("LOCKWAIT"), seconds("TPRTIME"), seconds("IDLE")
	d.UserJournal = a.Flag("USERJOURNAL")
	if a.Has("BJUNITS") {
		d.JournalUnits = a.Int("BJUNITS")
	}
	if a.Has("LISTEN") {
		if d.Listen, err = address(a.Text("LISTEN")); err != nil {
			return a.Errorf("LISTEN", "%v", err)
		}
	}
	return nil
}

// address completes a port, or a port with no host, with the loopback address.
func address(text string) (string, error) {
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host, port = "", text
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return "", errors.New("LISTEN takes a port from 0 to 65535, or 'host:port'")
	}
	return net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port), nil
}

func (d *description) watch(jcl.Args) error {
	d.Watched = true
	return nil
}

func (d *description) file(a jcl.Args) error {
	if d.declares(a.Text("IFN")) {
		return a.Errorf("IFN", "the file %s is declared twice", a.Text("IFN"))
	}
	d.Files = append(d.Files, File{a.Text("IFN"), Integrity(a.Text("INTEGRITY"))})
	return nil
}

func (d *description) declare(a jcl.Args) error {
	name := a.Text("NAME")
	switch {
	case slices.Contains(terminalWords, name):
		return a.Errorf("NAME", "%s is a word of the terminal itself", name)
	case d.transaction(name) != nil:
		return a.Errorf("NAME", "the transaction %s is declared twice", name)
	}
	tx := Transaction{Name: name, TPR: cmp.Or(a.Text("TPR"), name), Immediate: a.Text("UPDATE") == "IMMEDIATE", Help: a.Text("HELP")}
	for _, code := range a.List("AUTHORITY") {
		tx.Authority |= users.AuthorityOf(code.Int("AUTHORITY"))
	}
	d.Transactions = append(d.Transactions, tx)
	return nil
}
