package main

import "github.com/spf13/cobra"

func resetPasswordCommand(p *program) *cobra.Command {
	var remove bool
	c := &cobra.Command{
		Use:   "reset-password USER",
		Short: "Replace the lost password of a user of SYSADMIN",
		Long: `Gives a user of SYSADMIN a new password without asking for the old one: whoever
holds a site's folder holds the site. No system may be running on it. SYS.ERLOG
notes the reset. Other users' passwords are changed with CATMAINT's MDU.

The new password is from --password-file, or $DPS7_PASSWORD, or is asked for twice.`,
		Example: `  dps7 reset-password ADMIN
  dps7 reset-password --remove ADMIN`,
		Args: arguments(1, 1),
		RunE: func(c *cobra.Command, args []string) error {
			return p.ResetPassword(c.Context(), args[0], remove)
		},
	}
	c.Flags().BoolVar(&remove, "remove", false, "leave the user with no password")
	p.takesPassword(c).MarkFlagsMutuallyExclusive("remove", "password-file")
	return c
}
