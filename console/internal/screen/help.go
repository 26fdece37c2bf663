package screen

import (
	"fmt"
	"strings"
)

const tour = `A FIRST TOUR (^ means Ctrl)
1 Submit a deck   ^O, choose a file, Enter. Or type SJ and its path.
2 Answer a mount  A question stays above the command line with its answers.
                  Type its number and an answer, as 01 YES, or press ^R.
3 Cut the power   While a job runs, ^P and POWER_CUT. Or type POWER_CUT.
4 Restart         ^P and WARM. Or type ISL WARM.
5 Answer RR01     It offers to repeat the broken step: answer YES as in 2.
6 Read the JOR    ^T, choose the job, Enter. Enter again explains a line.
`

const otherKeys = `THE COMMAND LINE
What you type goes there, whichever page is open. HELP lists the commands.
Tab         Completes a verb, a keyword, an answer, or a path after SJ.
↑ ↓         Go through the lines typed before.
^A ^E       Go to the start and the end. ^W, ^K and ^U delete.
Esc         Clears the line, or else goes back a page.
^C          Clears the line, or else cancels the command that is running.
LOGON user  Acts as that user, whom the top line shows. LOGOFF ends that.
MNJAS       Enters MAINTAIN_JAS, at the prompt M:. QUIT or / returns to S:.
TERMINAL    Opens a terminal of a TDS, at the prompt T:, until BYE. / or ^C
            returns to S: and keeps it, even while a transaction waits.

THE LOG AND THE PAGES
PgUp PgDn   Scroll, as do Home, End and the wheel.
/           Finds text. ↓ and ↑ then go from match to match.
Mouse       A click selects and a second opens. Keys, answers, jobs and log
            lines can be clicked. Most terminals select text with Shift held.
^L          Redraws the screen.
^Z          Goes to the shell until fg. A system loaded here pauses too.

JOB STATES
IN being read, SCH waiting to start, HOLD held, EX executing, SUSP suspended,
OUT waiting to be printed, DONE printed. The JOR (Job Occurrence Report) says
what a job did; SYSOUT is what it printed.`

type helpPage struct{ pager }

func (c *console) openHelp() {
	if _, open := c.page().(*helpPage); open {
		c.back()
		return
	}
	var text strings.Builder
	text.WriteString(tour + "\nKEYS, AND THE WORDS THAT DO THE SAME\n")
	for _, b := range bindings() {
		fmt.Fprintf(&text, "^%c  %-4s %-8s %s\n", b.letter(), b.functionName(), b.word, b.help)
	}
	lines := linesOf(text.String()+"\n"+otherKeys, plain)
	for i := range lines {
		if i == 0 || lines[i-1].text == "" {
			lines[i].style = heading
		}
	}
	c.open(&helpPage{pager{lines: lines, wraps: true, indent: 4}})
}

func (p *helpPage) hints() string { return "↑↓ scroll  PgDn more  / find" }

func (p *helpPage) draw(v canvas) { p.drawPanel(v, "HELP") }
