package main

import (
	"github.com/spf13/cobra"

	"dps7/console"
)

func usageCommand(p *program) *cobra.Command {
	var o console.UsageOptions
	c := &cobra.Command{
		Use:   "usage [EFN...]",
		Short: "Total the accounting records by billing, project or user",
		Long: `Totals what the jobs have used, from the live accounting files and from any files
that DUMPACT wrote. The report goes to the standard output, and warnings of lost
records to the standard error. On a site that validates its users it is SYSADMIN's.`,
		Example: `  dps7 usage
  dps7 usage --by user --from 2001-03-01 --to 2001-03-31
  dps7 usage --csv --no-live ACCT.MARCH > march.csv`,
		Args: arguments(0, -1),
		RunE: func(c *cobra.Command, args []string) error {
			return p.Usage(c.Context(), args, o)
		},
	}
	flags := c.Flags()
	flags.StringVar(&o.By, "by", "billing", "a row for each `KIND`: billing, project or user")
	flags.StringVar(&o.From, "from", "", "the first `DAY`, as 2001-03-01")
	flags.StringVar(&o.To, "to", "", "the last `DAY`")
	flags.BoolVar(&o.CSV, "csv", false, "print CSV, with a header line")
	flags.BoolVar(&o.NoLive, "no-live", false, "leave out the live accounting files")
	return p.logsOn(c)
}
