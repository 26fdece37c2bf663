package main

import "github.com/spf13/cobra"

func commandCommand(p *program) *cobra.Command {
	return p.loads(&cobra.Command{
		Use:   "command TEXT...",
		Short: "Give operator commands",
		Long: `Carries out operator commands and prints their answers, up to the first that is
rejected. Quote each whole command, or give the words of one unquoted.
With no system running, it recovers the files but starts no job.`,
		Example: `  dps7 command HELP
  dps7 command LSF BANK.ACCOUNTS
  dps7 command 'DJ' 'DT'
  dps7 command 'SJ post.jcl' 'DJ'
  dps7 command MNJAS 'LIST DETAILED=1' SWITCH QUIT
  dps7 command END            shut down dps7 serve`,
		Args: arguments(1, -1),
		RunE: func(c *cobra.Command, args []string) error {
			return p.Command(c.Context(), args)
		},
	})
}
