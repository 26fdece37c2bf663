package main

import "github.com/spf13/cobra"

func exportCommand(p *program) *cobra.Command {
	return p.loads(&cobra.Command{
		Use:   "export EFN [HOSTFILE]",
		Short: "Write a file's records as lines",
		Long: `Writes one UTF-8 line for each record, in key order, without trailing blanks, to
the standard output or to a host file. If the export fails, a host file that was
there is as it was.

A member of a library is LIBRARY..MEMBER. A Go load module comes out as the
executable that went in, and a COBOL one in a form that import takes.`,
		Example: `  dps7 export BANK.ACCOUNTS | head
  dps7 export BANK.ACCOUNTS accounts.txt`,
		Args: arguments(1, 2),
		RunE: func(c *cobra.Command, args []string) error {
			return p.Export(c.Context(), args[0], append(args, "-")[1])
		},
	})
}
