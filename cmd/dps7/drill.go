package main

import (
	"github.com/spf13/cobra"

	"dps7/console"
)

func drillCommand(p *program) *cobra.Command {
	var o console.DrillOptions
	c := &cobra.Command{
		Use:   "drill DECK...",
		Short: "Crash decks at every write, on a copy of the site, and report",
		Long: `Runs the decks on a copy of the site in memory, once for reference and then once
for every write and sync, where it cuts the power, restarts, finishes the decks
and compares every user file with the reference. The site is not changed, and no
system may be running on it.

Each point gives the same result; or a job aborted, with all files cleanly at a
commit point; or files that are wrong or unstable, for which the exit status is 1.`,
		Example: `  dps7 drill post.jcl
  dps7 drill --points 200 --twice --errors single,lasting post.jcl
  dps7 drill --recover restore.jcl post.jcl
  dps7 drill --at power:57 post.jcl    one point again, with its console log`,
		Args: arguments(1, -1),
		RunE: func(c *cobra.Command, args []string) error {
			return p.Drill(c.Context(), args, o)
		},
	}
	flags := c.Flags()
	flags.IntVar(&o.Points, "points", 0, "try only `N` points of each fault (default all)")
	flags.Uint64Var(&o.Seed, "seed", 1, "the number `N` that picks the points, and what each power cut keeps")
	flags.BoolVar(&o.Twice, "twice", false, "also cut the power a second time, during the recovery")
	flags.StringSliceVar(&o.Errors, "errors", nil, "also fail each I/O, reads too; `KINDS` is single, lasting or single,lasting")
	flags.StringArrayVar(&o.Recover, "recover", nil, "also lose each user disk that the decks write to, and then run this `DECK`")
	flags.StringSliceVar(&o.Lose, "lose", nil, "with --recover, lose these `DISKS` instead")
	flags.StringVar(&o.At, "at", "", "replay one `POINT` of a report, with its console log")
	flags.BoolVar(&o.JSON, "json", false, "print the report as one JSON object")
	return p.runsJobs(p.readsText(c))
}
