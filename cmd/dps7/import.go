package main

import (
	"github.com/spf13/cobra"

	"dps7/gcos"
)

func importCommand(p *program) *cobra.Command {
	var form gcos.Form
	return p.loads(takesForm(&form, p.readsText(&cobra.Command{
		Use:   "import HOSTFILE EFN",
		Short: "Replace a file's records with those of a host file",
		Long: `Replaces a file's records with those of a host file, in any key order: lines of
text, binary records, or with a COBOL copybook CSV or JSON lines. A missing file
is created, sequential and cataloged. If the import fails, the file is as it was.
The host file - is the standard input.

Binary records keep every byte unless --host-code is given. With a copybook, that
translates only their text and zoned fields.

A member of a library is LIBRARY..MEMBER. For a load-module library, the host file
is an executable built with dps7/gcos/module, or a module that export wrote.`,
		Example: `  dps7 import accounts.txt BANK.ACCOUNTS
  dps7 import post.cob BANK.SL..POST
  dps7 import --format fixed --record-size 120 --code EBCDIC297 pay.bin PAY.MASTER
  dps7 import --copybook pay.cpy pay.csv PAY.MASTER
  seq 10 | dps7 import - '(TEST.NUMBERS, MEDIA=USR002)'`,
		Args: arguments(2, 2),
		RunE: func(c *cobra.Command, args []string) error {
			return p.Import(c.Context(), args[0], args[1], form)
		},
	})))
}

// takesForm gives a command the flags that say how a host file holds records.
func takesForm(form *gcos.Form, c *cobra.Command) *cobra.Command {
	f := c.Flags()
	f.StringVar(&form.Format, "format", "", "the host file's `FORMAT`: text (the default), fixed, variable (RDW) or gnucobol; with a copybook, csv (the default) or jsonl")
	f.IntVar(&form.RecordSize, "record-size", 0, "the `BYTES` in each record of --format fixed")
	f.StringVar(&form.Code, "code", "", "the `CODE` of the site's file, if not its label's: ISO8859-1, EBCDIC037, EBCDIC297, EBCDIC500 or EBCDIC1047")
	f.StringVar(&form.HostCode, "host-code", "", "translate binary records, which on the host are in this `CODE`")
	f.StringVar(&form.CopybookName, "copybook", "", "convert field by field, as this COBOL `FILE` describes the records")
	f.StringVar(&form.Dialect, "dialect", "", "the copybook's `DIALECT`: standard (the default), gcos or ibm")
	f.StringArrayVar(&form.Select, "select", nil, "use another 01 or REDEFINES than the first: `ITEM`, or for some records ITEM:FIELD=VALUE,VALUE")
	f.BoolVar(&form.Overpunch, "overpunch", false, "zoned signs in ASCII records are {A-I}J-R, and not GnuCOBOL's p-y")
	f.StringVar(&form.Decimal, "decimal", "", "the decimal `MARK` in CSV: point or comma")
	return c
}
