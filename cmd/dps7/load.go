package main

import (
	"time"

	"github.com/spf13/cobra"

	"dps7/console"
)

func loadCommand(p *program) *cobra.Command {
	var o console.LoadOptions
	c := &cobra.Command{
		Use:   "load HOST:PORT|TDS",
		Short: "Enter debit-credit transactions at a TDS, from many terminals",
		Long: `Connects terminals over TCP to a TDS that runs the built-in bank, and has each
enter one DC transaction after another. The rate and response times go to the
standard error each second, and a summary to the standard output. It uses no site
unless it is given a TDS's name, whose port it then finds, on either member of a pair.

A terminal that loses its connection logs on again, learns whether its last line
committed, and enters it again if not. Ctrl-C ends the run in good order.
All the users have the same project, billing and password, where those are given.
The exit status is 1 if a transaction aborted, was lost or is left in doubt.`,
		Example: `  dps7 load 127.0.0.1:7007 --terminals 300 --for 10s
  dps7 load DC --count 50000 --ledger ledger.txt
  dps7 import ledger.txt DC.LEDGER
  dps7 command 'BANKAUDIT DC, LEDGER=DC.LEDGER'`,
		Args: arguments(1, 1),
		RunE: func(c *cobra.Command, args []string) error {
			if c.Flags().Changed("count") && !c.Flags().Changed("for") {
				o.For = 0
			}
			return p.Load(c.Context(), args[0], o)
		},
	}
	flags := c.Flags()
	flags.IntVar(&o.Terminals, "terminals", 10, "connect `N` terminals")
	flags.DurationVar(&o.For, "for", 10*time.Second, "stop after this `TIME`, which --count alone lifts; 0 runs until Ctrl-C")
	flags.Int64Var(&o.Count, "count", 0, "stop after `N` transactions in all")
	flags.Uint64Var(&o.Seed, "seed", 1, "the number `N` that decides each terminal's lines")
	flags.StringVar(&o.Users, "users", "LOAD", "log on as `NAME`1, NAME2 and so on")
	flags.DurationVar(&o.Wait, "wait", 30*time.Second, "the `TIME` that a terminal waits for an answer, and then tries to log on")
	flags.StringVar(&o.Ledger, "ledger", "", "list what has committed in this new `FILE`, for BANKAUDIT")
	flags.BoolVar(&o.JSON, "json", false, "print the summary as one JSON object")
	return p.takesAccount(c)
}
