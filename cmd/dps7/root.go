package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"dps7/console"
	"dps7/disk"
	"dps7/gcos"
	"dps7/jcl"
)

// A program is the flags that the commands share, and the session made of them.
type program struct {
	console.Session
	member       string
	restart      string
	replies      []string
	encoding     string
	passwordFile string
	// started says that the flags and arguments were accepted.
	started bool
	// patient says that a second signal hurries a shutdown, and only a third stops
	// the process.
	patient atomic.Bool
}

func newProgram() *program {
	return &program{Session: console.Session{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Buffers: limitMemory}}
}

func rootCommand(p *program) *cobra.Command {
	root := &cobra.Command{
		Use:   "dps7",
		Short: "A Bull DPS 7000 site: JCL, journaled disks, tapes and the operator's console",
		Long: `dps7 is a Bull DPS 7000 site: JCL, journaled disks, tapes and the operator's console.
Alone on a terminal, it opens the console.

A site is a folder. The first command that needs one creates it.

Exit status: 0 all well; 1 a job aborted, a command was rejected or a check failed;
2 bad usage, or a deck that does not translate; 3 the site cannot be used.`,
		Example: `  dps7 demo                  see a bank lose its power and a disk, and no money
  dps7 run payroll.jcl       run a deck
  dps7 export BANK.ACCOUNTS  read a file
  dps7 command HELP          list the operator's commands`,
		Version:           version(),
		CompletionOptions: cobra.CompletionOptions{HiddenDefaultCmd: true},
		SilenceUsage:      true,
		SilenceErrors:     true,
		PersistentPreRunE: func(c *cobra.Command, _ []string) error { return p.accept(c) },
		RunE: func(c *cobra.Command, _ []string) error {
			if !p.OnTerminal() {
				return c.Help()
			}
			p.patient.Store(true)
			return p.Console(c.Context(), false)
		},
	}
	root.SetFlagErrorFunc(explainFlag)
	root.SetVersionTemplate("dps7 {{.Version}}\n")
	root.PersistentFlags().StringVar(&p.Site, "site", "", "the site's folder `DIR` (default $DPS7_SITE, else ./dps7-site)")
	cobra.EnableCommandSorting = false
	root.AddCommand(subcommands(p)...)
	root.InitDefaultHelpCmd()
	help, _, _ := root.Find([]string{"help"})
	help.Args, help.Example = helpTopic, "  dps7 help run"
	return p.onMember(p.logsOn(p.loads(root)))
}

// helpTopic accepts the name of a command, or nothing.
func helpTopic(c *cobra.Command, args []string) error {
	topic, rest, err := c.Root().Find(args)
	if err != nil {
		return err
	}
	return cobra.NoArgs(topic, rest)
}

// loads gives a command the flags that say how a system is loaded.
func (p *program) loads(c *cobra.Command) *cobra.Command {
	c.Flags().StringVar(&p.restart, "restart", "WARM", "the `KIND` of restart: WARM, COLD (drops unfinished jobs) or CLEAN (and unprinted output)")
	c.Flags().BoolVar(&p.Restore, "restore", false, "put in force the settings that CONFIG has made, with a cold restart")
	c.Flags().StringVar(&p.SystemDisk, "system-disk", "", "load from this `VOLUME`, now and from now on (default: the last one used)")
	return p.runsJobs(c)
}

// runsJobs gives a command the flags that say how jobs are run.
func (p *program) runsJobs(c *cobra.Command) *cobra.Command {
	c.Flags().StringArrayVar(&p.replies, "reply", nil, "the automatic operator's answer to a question, as `ID=TEXT`, such as RR01=NO; a wrong ID lists them")
	return p.mayRunNative(c)
}

func (p *program) mayRunNative(c *cobra.Command) *cobra.Command {
	c.Flags().BoolVar(&p.NoNative, "no-native", false, "refuse to compile or run users' programs, which have all your rights on the host")
	return c
}

// readsText gives a command the flag that names the encoding of its input.
func (p *program) readsText(c *cobra.Command) *cobra.Command {
	c.Flags().StringVar(&p.encoding, "encoding", "", "the `NAME` of the input's encoding, such as UTF-8, WINDOWS-1252 or EBCDIC297 (default: what the input shows)")
	return c
}

func (p *program) accept(c *cobra.Command) error {
	if c.Flags().Changed("site") && p.Site == "" {
		return errors.New("--site names no folder")
	}
	p.Site = cmp.Or(p.Site, os.Getenv("DPS7_SITE"), "dps7-site")
	p.Restart = gcos.Restart(strings.ToUpper(p.restart))
	if !slices.Contains([]gcos.Restart{gcos.Warm, gcos.Cold, gcos.Clean}, p.Restart) {
		return fmt.Errorf("--restart is WARM, COLD or CLEAN, not %q", p.restart)
	}
	if p.SystemDisk = strings.ToUpper(p.SystemDisk); c.Flags().Changed("system-disk") {
		if err := disk.Name(p.SystemDisk).Check(); err != nil {
			return fmt.Errorf("--system-disk: %w", err)
		}
	}
	var err error
	if p.Encoding, err = jcl.ParseEncoding(p.encoding); err != nil {
		return fmt.Errorf("--encoding: %w", err)
	}
	p.Replies = map[string]string{}
	for _, reply := range p.replies {
		id, text, ok := strings.Cut(reply, "=")
		if id = strings.ToUpper(id); id != "ACCEPT" { // a program takes its text as it is
			text = strings.ToUpper(text)
		}
		if !ok {
			return fmt.Errorf("--reply is ID=TEXT, such as RR01=NO, not %q", reply)
		} else if err := gcos.CheckReply(id, text); err != nil {
			return fmt.Errorf("--reply: %w", err)
		} else if earlier, given := p.Replies[id]; given && earlier != text {
			return fmt.Errorf("--reply gives %s two answers", id)
		}
		p.Replies[id] = text
	}
	// Cobra would check these only after this function.
	if err := errors.Join(c.ValidateRequiredFlags(), c.ValidateFlagGroups()); err != nil {
		return err
	}
	if err := errors.Join(p.acceptMember(c), p.acceptIdentity(c)); err != nil {
		return err
	}
	p.started = true
	return nil
}

// arguments accepts from least to most of them, and with most at -1 any number more.
func arguments(least, most int) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if len(args) < least {
			return fmt.Errorf("an argument is missing: the form is %s %s", c.Parent().CommandPath(), c.Use)
		} else if most >= 0 && len(args) > most {
			return fmt.Errorf("%q is one argument too many: the form is %s %s", args[most], c.Parent().CommandPath(), c.Use)
		}
		return nil
	}
}

func version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "(unknown)"
	}
	return fmt.Sprintf("%s, built with %s", cmp.Or(info.Main.Version, "(devel)"), info.GoVersion)
}
