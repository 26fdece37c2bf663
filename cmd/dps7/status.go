package main

import "github.com/spf13/cobra"

func statusCommand(p *program) *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "status",
		Short: "Show the running system's jobs, questions and TDSs",
		Long: `Shows the jobs of the running system, its open questions, and the terminals, rate
and response time of each TDS. It loads no system: with none running, it exits 3.

On a pair it shows both members and their services too. With no --member, the jobs
are those of the first member that is running.`,
		Example: `  dps7 status
  dps7 status --json`,
		Args: arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			return p.Status(c.Context(), asJSON)
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the status, with the drives, as one JSON object")
	return c
}
