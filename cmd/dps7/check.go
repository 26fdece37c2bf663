package main

import "github.com/spf13/cobra"

func checkCommand(p *program) *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "check DECK...",
		Short: "Translate decks without running them",
		Long: `Translates decks and runs nothing. Errors go to the standard error, as
file:line:col: message. The site is read only for a job that INVOKEs a member
of a library, and is never created or changed.`,
		Example: `  dps7 check *.jcl
  dps7 check --json - < post.jcl`,
		Args: arguments(1, -1),
		RunE: func(c *cobra.Command, args []string) error {
			return p.Check(c.Context(), args, asJSON)
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the jobs and their errors as one JSON object")
	return p.readsText(c)
}
