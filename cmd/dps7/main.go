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
		p.logsOn(runCommand(p)),
		p.logsOn(checkCommand(p)),
		p.logsOn(commandCommand(p)),
		p.logsOn(importCommand(p)),
		p.logsOn(exportCommand(p)),
		usageCommand(p),
		verifyCommand(p),
		tapeCommand(p),
		diskCommand(p),
		p.logsOn(consoleCommand(p)),
		serveCommand(p),
		p.logsOn(submitCommand(p)),
		statusCommand(p),
		p.logsOn(terminalCommand(p)),
		scriptCommand(p),
		p.logsOn(drillCommand(p)),
		loadCommand(p),
		resetPasswordCommand(p),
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
