package main

import (
	"time"

	"github.com/spf13/cobra"

	"dps7/console"
)

func scriptCommand(p *program) *cobra.Command {
	var options console.ScriptOptions
	c := &cobra.Command{
		Use:   "script FILE...",
		Short: "Run scenario files, each on a fresh site in memory",
		Long: `Runs scenarios: txtar files that hold a script, then its decks and expected text,
each after a line "-- name --". A folder stands for the *.txtar files under it.
Each runs on a new site in memory; yours is never touched.

The verbs, where ! expects a refusal or no match:

` + console.ScriptVerbs() + `
Exit status: 0 all hold; 1 a line failed; 2 a script cannot be read.`,
		Example: `  dps7 script testdata/scenarios
  dps7 script -v crash.txtar
  dps7 script --update crash.txtar`,
		Args: arguments(1, -1),
		RunE: func(c *cobra.Command, args []string) error {
			// Dates are local, and a scenario must give the same everywhere.
			time.Local = time.UTC
			return p.Script(c.Context(), args, options)
		},
	}
	c.Flags().BoolVar(&options.Update, "update", false, "rewrite the expected text that compare finds to differ")
	c.Flags().BoolVarP(&options.Verbose, "verbose", "v", false, "show each line, the console and the outputs")
	return p.mayRunNative(c)
}
