package main

import "github.com/spf13/cobra"

func verifyCommand(p *program) *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "verify",
		Short: "Check the site's volumes, catalogs, files and journals",
		Long: `Checks the volumes, catalogs, files and journals, and changes nothing. A site
that crashed is checked as its warm restart will leave it. No system may be
running on the site. Of a pair it checks both members, whatever --member says.`,
		Example: `  dps7 verify
  dps7 verify --json --site backup/site`,
		Args: arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			return p.Verify(c.Context(), asJSON)
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the findings as one JSON object")
	return c
}
