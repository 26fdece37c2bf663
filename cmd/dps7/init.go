package main

import "github.com/spf13/cobra"

func initCommand(p *program) *cobra.Command {
	var pair bool
	c := &cobra.Command{
		Use:   "init [--pair [FIRST SECOND]]",
		Short: "Create the site",
		Long: `Creates the default site in a folder that is missing or empty. A site that is
there already is left as it is.

With --pair the site has two coupled systems, SIT1 and SIT2 unless you name them.
A site that has one system keeps it as the first member, and must not be running.`,
		Example: `  dps7 init
  dps7 init --site /srv/bank
  dps7 init --pair
  dps7 init --pair EAST WEST`,
		Args: func(c *cobra.Command, args []string) error {
			if pair {
				return arguments(0, 2)(c, args)
			}
			return arguments(0, 0)(c, args)
		},
		RunE: func(c *cobra.Command, args []string) error {
			if pair {
				return p.InitPair(c.Context(), args)
			}
			return p.Init(c.Context())
		},
	}
	c.Flags().BoolVar(&pair, "pair", false, "make it two members that share their disks")
	return c
}
