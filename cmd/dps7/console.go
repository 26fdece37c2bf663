package main

import "github.com/spf13/cobra"

func consoleCommand(p *program) *cobra.Command {
	var plain bool
	c := &cobra.Command{
		Use:   "console",
		Short: "Open the operator's console",
		Long: `Opens the console on the running system, or loads one. Questions then wait for
your answer. Leaving detaches from a system that was running, and shuts down one
that the console loaded.

With --plain, or with no terminal, it is a line console: commands on the standard
input, and the log and the answers on the standard output. There AWAIT text waits
for a console line, ISL loads the system again, and QUIT leaves. At the end of the
input the automatic operator takes over, and the running jobs finish.

At either console, LOGON and LOGOFF change the user.`,
		Example: `  dps7 console
  printf 'SJ load.jcl\nAWAIT MOUNT\n01 YES\n' | dps7 console --plain`,
		Args: arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			p.patient.Store(true)
			return p.Console(c.Context(), plain)
		},
	}
	c.Flags().BoolVar(&plain, "plain", false, "a line console, for pipes and screen readers")
	return p.loads(c)
}
