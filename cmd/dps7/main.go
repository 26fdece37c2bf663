// Dps7 is a Bull DPS 7000 site: its disks, tapes, journals, jobs and operator.
package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"dps7/console"
)

func subcommands(p *program) []*cobra.Command {
	return []*cobra.Command{
		demoCommand(p),
		initCommand(p),
		p.onMember(p.logsOn(runCommand(p))),
		p.onMember(p.logsOn(checkCommand(p))),
		p.onMember(p.logsOn(commandCommand(p))),
		p.onMember(p.logsOn(importCommand(p))),
		p.onMember(p.logsOn(exportCommand(p))),
		p.onMember(usageCommand(p)),
		p.onMember(verifyCommand(p)),
		tapeCommand(p),
		diskCommand(p),
		p.onMember(p.logsOn(consoleCommand(p))),
		p.onMember(serveCommand(p)),
		p.onMember(p.logsOn(submitCommand(p))),
		p.onMember(statusCommand(p)),
		p.onMember(p.logsOn(terminalCommand(p))),
		scriptCommand(p),
		p.onMember(p.logsOn(drillCommand(p))),
		p.onMember(loadCommand(p)),
		p.onMember(resetPasswordCommand(p)),
	}
}

func main() {
	limitMemory(defaultBufferBytes)
	p := newProgram()
	root := rootCommand(p)
	command, err := root.ExecuteContextC(p.watchSignals())
	if err != nil && !p.started {
		err = &console.UsageError{Err: fmt.Errorf("%s\nsee %s --help", strings.TrimSpace(err.Error()), command.CommandPath())}
	}
	if text := console.Describe(err); text != "" {
		fmt.Fprintln(os.Stderr, "dps7:", text)
	}
	os.Exit(console.ExitStatus(err))
}
