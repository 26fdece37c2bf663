package main

import "github.com/spf13/cobra"

func terminalCommand(p *program) *cobra.Command {
	return &cobra.Command{
		Use:   "terminal [TDS]",
		Short: "Enter transactions at a running TDS",
		Long: `Connects the standard input and output to a TDS of the running system, until BYE
or the end of the input. The TDS needs no name if it is the only one, and no port.
LOGON and a name come first, unless --user gives it; HELP then lists the transactions.

On a pair it finds the member that runs the TDS, and follows it through a takeover.
It then logs on again, and enters an unanswered line again unless that committed.

The exit status is 1 if the TDS ends the connection or, unless you are typing, if
a line is rejected or aborted. The lines after that one still run.`,
		Example: `  dps7 terminal
  printf 'LOGON ALICE\nLAST\n' | dps7 terminal BANK`,
		Args: arguments(0, 1),
		RunE: func(c *cobra.Command, args []string) error {
			return p.Terminal(c.Context(), append(args, "")[0])
		},
	}
}
