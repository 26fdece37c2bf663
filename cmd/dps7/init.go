package main

import "github.com/spf13/cobra"

func initCommand(p *program) *cobra.Command {
	return &cobra.Command{
		Use:   "init",
		Short: "Create the site",
		Long: `Creates the default site in a folder that is missing or empty. A site that is
there already is left as it is.`,
		Example: `  dps7 init
  dps7 init --site /srv/bank`,
		Args: arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			return p.Init(c.Context())
		},
	}
}
