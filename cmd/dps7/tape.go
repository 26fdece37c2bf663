package main

import (
	"strings"

	"github.com/spf13/cobra"

	"dps7/console"
)

// group makes a command that only holds others.
func group(c *cobra.Command, members ...*cobra.Command) *cobra.Command {
	c.Args, c.RunE = cobra.NoArgs, func(c *cobra.Command, _ []string) error { return c.Help() }
	var examples []string
	for _, member := range members {
		examples = append(examples, member.Example)
	}
	c.Example = strings.Join(examples, "\n")
	c.AddCommand(members...)
	return c
}

func tapeCommand(p *program) *cobra.Command {
	return group(&cobra.Command{
		Use:   "tape",
		Short: "Map, read and convert tape images",
		Long:  "Works on AWS, HET and SIMH images. It needs no site, and changes no image that it reads.",
	}, tapeMapCommand(p), tapeGetCommand(p), tapeConvertCommand(p))
}

func tapeMapCommand(p *program) *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "map IMAGE",
		Short: "Show a tape's labels, files and blocks",
		Long: `Reads a whole image, past its logical end, and shows its container, its files and
the sections between its tape marks. Of a damaged one it shows all that comes before
the damage, gives the offset, and exits 1.`,
		Example: "  dps7 tape map old.tap",
		Args:    arguments(1, 1),
		RunE:    func(c *cobra.Command, args []string) error { return p.MapTape(c.Context(), args[0], asJSON) },
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the map as one JSON object")
	return c
}

func tapeGetCommand(p *program) *cobra.Command {
	var get console.TapeGet
	c := takesForm(&get.Form, &cobra.Command{
		Use:   "get IMAGE... FILE",
		Short: "Write the records or blocks of a tape file",
		Long: `Writes a file's records as export does: by default, each as one UTF-8 line. FILE is
a name, or a number from 1. The images are the reels of a set, in any order.

Of a damaged file it writes all that can be read, gives each offset, and exits 1.`,
		Example: `  dps7 tape get old.aws 1
  dps7 tape get reel*.aws PAY.MASTER --format variable -o pay.bin
  dps7 tape get bare.tap 2 --recsize 80 --code EBCDIC297
  dps7 tape get old.tap 3 --blocks -o file3.bin`,
		Args: arguments(2, -1),
		RunE: func(c *cobra.Command, args []string) error {
			get.Images, get.File = args[:len(args)-1], args[len(args)-1]
			return p.GetTape(c.Context(), get)
		},
	})
	f := c.Flags()
	f.Lookup("code").Usage = "the `CODE` of the records: ISO8859-1, EBCDIC037, EBCDIC297, EBCDIC500 or EBCDIC1047 (default that of the labels)"
	f.StringVarP(&get.Output, "output", "o", "-", "write to this `FILE`")
	f.BoolVar(&get.Force, "force", false, "replace the output if it exists")
	f.BoolVar(&get.Blocks, "blocks", false, "take each block as a record; with no --format, write them end to end")
	f.BoolVar(&get.Section, "section", false, "FILE is the number of a section of the map, which may be labels or lie past the logical end")
	f.BoolVar(&get.SkipFlagged, "skip-flagged", false, "leave out the blocks that are flagged as read in error")
	f.StringVar(&get.RecordForm, "recform", "", "the record `FORMAT` where no label gives it: U (the default), F, FB, V, VB, VS, VBS, D or S")
	f.IntVar(&get.RecordSize, "recsize", 0, "the `BYTES` in each fixed record, where no label gives them")
	f.BoolVar(&get.JSON, "json", false, "print the outcome as one JSON object, which with no -o holds the records")
	return c
}

func tapeConvertCommand(p *program) *cobra.Command {
	var force, asJSON bool
	c := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Copy a tape into another container",
		Long: `Copies every block and tape mark into the container that OUT's extension names: .aws,
.het or .tap. A warning says what that cannot hold. Of a damaged image it copies all
that comes before the damage, gives the offset, and exits 1.`,
		Example: "  dps7 tape convert old.tap dps7-site/volumes/OLD.aws",
		Args:    arguments(2, 2),
		RunE: func(c *cobra.Command, args []string) error {
			return p.ConvertTape(c.Context(), args[0], args[1], force, asJSON)
		},
	}
	c.Flags().BoolVar(&force, "force", false, "replace OUT if it exists")
	c.Flags().BoolVar(&asJSON, "json", false, "print the outcome as one JSON object")
	return c
}
