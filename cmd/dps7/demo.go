package main

import "github.com/spf13/cobra"

func demoCommand(p *program) *cobra.Command {
	var keep string
	c := &cobra.Command{
		Use:   "demo",
		Short: "See a bank recover from a power cut and a head crash",
		Long: `Loads a bank's accounts, saves them, cuts the power amid thousands of transfers,
restarts, destroys the disk, restores, rolls forward and audits every balance.
It uses a temporary site, and never the one that --site or $DPS7_SITE names.`,
		Example: `  dps7 demo
  dps7 demo --keep bank`,
		Args: arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			if c.Flags().Changed("site") {
				c.PrintErrln("dps7: --site has no effect: the demo has a site of its own, which --keep keeps")
			}
			return p.Demo(c.Context(), keep)
		},
	}
	c.Flags().StringVar(&keep, "keep", "", "make the site in the new folder `DIR`, and keep it")
	return c
}
