package main

import "github.com/spf13/cobra"

func importCommand(p *program) *cobra.Command {
	return p.loads(&cobra.Command{
		Use:   "import HOSTFILE EFN",
		Short: "Replace a file's records with the lines of a host file",
		Long: `Replaces a file's records with the lines of a host file, in any key order. A
missing file is created, sequential and cataloged. If the import fails, the file
is as it was. The host file - is the standard input.

A member of a library is LIBRARY..MEMBER. For a load-module library, the host file
is an executable built with dps7/gcos/module, or a module that export wrote.`,
		Example: `  dps7 import accounts.txt BANK.ACCOUNTS
  dps7 import post.cob BANK.SL..POST
  seq 10 | dps7 import - '(TEST.NUMBERS, MEDIA=USR002)'`,
		Args: arguments(2, 2),
		RunE: func(c *cobra.Command, args []string) error {
			return p.Import(c.Context(), args[0], args[1])
		},
	})
}
