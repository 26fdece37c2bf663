package main

import "github.com/spf13/cobra"

func submitCommand(p *program) *cobra.Command {
	var wait bool
	c := &cobra.Command{
		Use:   "submit DECK...",
		Short: "Queue decks' jobs",
		Long: `Queues the decks' jobs on the running system, and prints their RONs. With no
system running, they wait for the next run, serve or console.`,
		Example: `  dps7 submit nightly.jcl
  dps7 submit --wait a.jcl b.jcl    side by side, if a system is running`,
		Args: arguments(1, -1),
		RunE: func(c *cobra.Command, args []string) error {
			return p.Submit(c.Context(), args, wait)
		},
	}
	c.Flags().BoolVar(&wait, "wait", false, "wait for the jobs and print their listings, as run does")
	return p.loads(p.readsText(c))
}
