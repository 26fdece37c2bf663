package main

import "github.com/spf13/cobra"

func serveCommand(p *program) *cobra.Command {
	return p.loads(&cobra.Command{
		Use:   "serve",
		Short: "Run a system with no console",
		Long: `Runs a system until END is given, with its console log on the standard error.
run, submit, check, command, import, export and console attach to it, through a
socket that only you can open. Decks dropped in the site's reader folder are read
once. SIGTERM or Ctrl-C shuts it down, with a few seconds for running steps.

Each member of a pair has a serve of its own.`,
		Example: `  dps7 serve &
  dps7 submit nightly.jcl
  dps7 command END
  dps7 serve --member SIT2 &`,
		Args: arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			p.patient.Store(true)
			return p.Serve(c.Context())
		},
	})
}
