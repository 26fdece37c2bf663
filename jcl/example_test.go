package jcl_test

import (
	"fmt"
	"log"
	"strings"

	"dps7/jcl"
)

func Example() {
	table := jcl.NewTable(jcl.Row[func(jcl.Args)]{
		Verb: jcl.Verb{Name: "PRINT", Params: []jcl.Param{
			{Name: "INFILE", Type: jcl.Word("file name", nil), Required: true},
			{Name: "COPIES", Type: jcl.Int(1, 9), Default: "1"},
		}},
		Handler: func(args jcl.Args) { fmt.Println(args.Int("COPIES"), "of", args.Text("INFILE")) },
	})
	deck := jcl.NewDeckReader("list.jcl", strings.NewReader(`$JOB LIST;
VALUES accounts;
PRINT INFILE=BANK.&1;
PRINT INFILE=BANK.LOANS, COPEIS=2;
$ENDJOB;`))

	job, err := deck.Next(nil)
	if err != nil {
		log.Fatal(err)
	}
	table.Expand(job, nil, nil)
	for _, st := range job.Body {
		row, args, err := table.Bind(st)
		if job.Errors.Add(err); err == nil {
			row.Handler(args)
		}
	}
	fmt.Println(job.Errors.Render())
	// Output:
	// 1 of BANK.ACCOUNTS
	// list.jcl:4:26: PRINT has no keyword COPEIS; did you mean COPIES?
	// PRINT INFILE=BANK.LOANS, COPEIS=2;
	//                          ^
}
