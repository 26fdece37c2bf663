package utility

import (
	"math"
	"strings"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/bank"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
	"dps7/internal/load"
	"dps7/jcl"
)

var bankParam = jcl.Param{
	Name: "BANK", Type: jcl.Word("name", checkBankName), Positional: true, Required: true,
	Help: "The bank, whose files are name.ACCOUNT, name.TELLER, name.BRANCH and name.HISTORY.",
}

func checkBankName(name string) error {
	for _, f := range bank.Files(name) {
		if err := catalog.CheckName(f.Name); err != nil {
			return err
		} else if err := step.CheckOurs(f.Name); err != nil {
			return err
		}
	}
	return nil
}

var bankInit = Utility{
	Verb: jcl.Verb{
		Name: "BANKINIT", Reconstructed: true,
		Help: "Opens a debit-credit bank for the TPRs DEBCRED, BALANCE and BANKSIZE, with every balance zero. It allocates and catalogs the files that do not exist. The After Journal does not see the load: save the files afterwards.",
		Params: []jcl.Param{
			bankParam,
			{Name: "BRANCHES", Type: jcl.Int(1, bank.MaxRecords/100_000), Default: "1", Help: "How many branches. The tellers and accounts are shared evenly among them."},
			{Name: "TELLERS", Type: jcl.Int(1, bank.MaxRecords), Help: "How many in all. The default is 10 for each branch."},
			{Name: "ACCOUNTS", Type: jcl.Int(1, bank.MaxRecords), Help: "How many in all. The default is 100,000 for each branch."},
			{Name: "MEDIA", Type: step.VolumeType, Help: "The disk for new files. The default is USR001."},
			{Name: "JOURNAL", Type: step.JournalType, Default: "BOTH", Help: "The files' protection."},
			{Name: "SHARE", Type: step.ShareType, Default: "MONITOR", Help: "Who may use the files at once. With NORMAL, an audit waits for the TDS to end."},
			{Name: "REPLACE", Type: jcl.Flag(), Help: "Go ahead if the files have records, which are lost."},
		},
		Example: "BANKINIT DC, BRANCHES=10;",
	},
	Module: "H_BANKINIT",
	Needs:  func(a jcl.Args) ([]step.File, []share.Claim) { return bankPlan(a).Files(), nil },
	Check: func(a jcl.Args) error {
		for _, name := range []string{"TELLERS", "ACCOUNTS"} {
			if a.Has(name) && a.Int(name) < a.Int("BRANCHES") {
				return a.Errorf(name, "each of the %d branches needs at least one of the %s", a.Int("BRANCHES"), strings.ToLower(name))
			}
		}
		return nil
	},
	Run: func(s *step.Step, a jcl.Args) error {
		for _, f := range bank.Files(a.Text("BANK")) {
			// It sets the options of an entry that is there.
			if _, found, _ := s.Catalog.Lookup(f.Name); found {
				if err := needOwner(s, f.Name); err != nil {
					return err
				}
			}
		}
		return bank.Open(s, bankPlan(a))
	},
}

func bankPlan(a jcl.Args) bank.Plan {
	p := bank.Plan{Name: a.Text("BANK"), Branches: int64(a.Int("BRANCHES")), Journal: step.Journal(a, "JOURNAL"), Share: catalog.Share(a.Text("SHARE")), Replace: a.Flag("REPLACE")}
	count := func(name string, each int64) int64 {
		if a.Has(name) {
			return int64(a.Int(name))
		}
		return each * p.Branches
	}
	p.Tellers, p.Accounts = count("TELLERS", 10), count("ACCOUNTS", 100_000)
	if a.Has("MEDIA") {
		p.Media = []disk.Name{disk.Name(a.Text("MEDIA"))}
	}
	return p
}

var bankAudit = Utility{
	Verb: jcl.Verb{
		Name: "BANKAUDIT", Reconstructed: true,
		Help: "Checks that each account, teller and branch is the sum of its history, and that each user's commitments are there once, with no gap. It aborts with STATUS 10000 if not. Beside a TDS, it holds transactions up while it reads the accounts.",
		Params: []jcl.Param{
			bankParam,
			{Name: "LEDGER", Type: step.FileType, Help: "What BANKLOAD or dps7 load was told. The history must have each of its transactions once, and no later one of its users."},
			{Name: "LIMIT", Type: jcl.Int(0, 1_000_000), Default: "20", Help: "How many differences to print. All are counted."},
		},
		Example: "BANKAUDIT DC, LEDGER=DC.LEDGER;",
	},
	Module: "H_BANKAUDIT",
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) {
		return append(bank.Files(a.Text("BANK")), ledgerOf(a, file)...), nil
	},
	Run: func(s *step.Step, a jcl.Args) error {
		return bank.Audit(s, a.Text("BANK"), only(ledgerOf(a, file)), a.Int("LIMIT"))
	},
}

var bankLoad = Utility{
	Verb: jcl.Verb{
		Name: "BANKLOAD", Reconstructed: true,
		Help: "Enters debit-credit transactions from many terminals at once, with no network. The TDS must have the transactions DC and SIZE. A terminal that is disconnected logs on again, and learns what became of its line. An aborted transaction gives SEV1.",
		Params: []jcl.Param{
			{Name: "TDS", Type: jcl.Word("name4", tds.CheckName), Positional: true, Help: "The TDS, if several run."},
			{Name: "TERMINALS", Type: jcl.Int(1, load.MaxTerminals), Default: "10", Help: "How many terminals."},
			{Name: "COUNT", Type: jcl.Int(1, math.MaxInt32), Default: "10000", Help: "How many transactions in all."},
			{Name: "SEED", Type: jcl.Int(0, math.MaxInt32), Default: "1", Help: "Decides the lines that each terminal enters."},
			{Name: "USERS", Type: jcl.Word("name", load.CheckUsers), Default: "LOAD", Help: "What comes before a terminal's number in its user's name."},
			{Name: "WAIT", Type: jcl.Int(0, 9_999_999), Default: "30", Help: "The seconds for which a terminal tries to log on."},
			{Name: "LEDGER", Type: step.FileType, Help: "A sequential file of at least 100 bytes a record, or a temporary one, for BANKAUDIT. It is loaded with the transactions that commit."},
		},
		Example: "BANKLOAD DC, TERMINALS=300, COUNT=100000;",
	},
	Module: "H_BANKLOAD",
	Needs:  func(a jcl.Args) ([]step.File, []share.Claim) { return ledgerOf(a, outFile), nil },
	Run: func(s *step.Step, a jcl.Args) error {
		return bank.Drive(s, a.Text("TDS"), load.Config{
			Terminals: a.Int("TERMINALS"), Count: int64(a.Int("COUNT")), Seed: uint64(a.Int("SEED")), Users: a.Text("USERS"),
			Patience: time.Duration(a.Int("WAIT")) * time.Second,
		}, only(ledgerOf(a, outFile)))
	},
}

// ledgerOf returns the file that LEDGER names, if it is given.
func ledgerOf(a jcl.Args, read func(jcl.Args, string) step.File) []step.File {
	if !a.Has("LEDGER") {
		return nil
	}
	return []step.File{read(a, "LEDGER")}
}

func only(files []step.File) *step.File {
	if files == nil {
		return nil
	}
	return &files[0]
}
