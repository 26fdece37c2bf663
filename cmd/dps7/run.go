package main

import "github.com/spf13/cobra"

func runCommand(p *program) *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "run [DECK...]",
		Short: "Run decks' jobs one after another",
		Long: `Finishes the jobs left from before, runs the decks' jobs one after another, and
shuts down. Each JOR and SYSOUT goes to the standard output, and the console log
to the standard error. The deck - is the standard input. If a system is running
on the site, the jobs run there.

Ctrl-C kills the running job and rolls it back; a second one stops at once.`,
		Example: `  dps7 run load.jcl post.jcl
  dps7 run                    finish what a crash cut short
  dps7 run --reply RR01=NO    but repeat no step
  dps7 run --json - < post.jcl`,
		Args: arguments(0, -1),
		RunE: func(c *cobra.Command, args []string) error {
			return p.Run(c.Context(), args, asJSON)
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the results and listings as one JSON object")
	return p.loads(p.readsText(c))
}
