package main

import "github.com/spf13/cobra"

func diskCommand(p *program) *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "map IMAGE",
		Short: "Show a disk's label, free space, files and extents",
		Long: `Reads the label and the VTOC of a disk image, which a running system may be using. It
needs no site and changes nothing. If they are damaged it shows what can be read,
gives each offset, and exits 1. dps7 verify checks the files' contents.`,
		Example: "  dps7 disk map dps7-site/volumes/USR001.dsk",
		Args:    arguments(1, 1),
		RunE:    func(c *cobra.Command, args []string) error { return p.MapDisk(c.Context(), args[0], asJSON) },
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the map as one JSON object")
	return group(&cobra.Command{Use: "disk", Short: "Map disk images"}, c)
}
