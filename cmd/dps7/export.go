package main

import (
	"github.com/spf13/cobra"

	"dps7/gcos"
)

func exportCommand(p *program) *cobra.Command {
	var form gcos.Form
	return p.loads(takesForm(&form, &cobra.Command{
		Use:   "export EFN [HOSTFILE]",
		Short: "Write a file's records as text, binary records, CSV or JSON lines",
		Long: `Writes a file's records in key order, to the standard output or to a host file.
By default each is one UTF-8 line without trailing blanks. A warning says what an
import would not give back. If the export fails, a host file that was there is as
it was.

Binary records keep every byte unless --host-code is given. With a copybook, that
translates only their text and zoned fields.

A member of a library is LIBRARY..MEMBER. A Go load module comes out as the
executable that went in, and a COBOL one in a form that import takes.`,
		Example: `  dps7 export BANK.ACCOUNTS | head
  dps7 export BANK.ACCOUNTS accounts.txt
  dps7 export --format variable PAY.MASTER pay.bin
  dps7 export --copybook pay.cpy PAY.MASTER pay.csv`,
		Args: arguments(1, 2),
		RunE: func(c *cobra.Command, args []string) error {
			return p.Export(c.Context(), args[0], append(args, "-")[1], form)
		},
	}))
}
