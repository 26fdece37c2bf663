package scenario

import (
	"context"
	"fmt"
	"strings"
)

// A verb is one row of the language.
type verb struct {
	name string
	// params are parted by blanks. One in brackets is optional, and one that ends
	// in ... takes the rest of the line. FILE and DECK name files of the archive.
	params string
	help   string
	// opposite is what ! expects; empty if the verb takes no !.
	opposite string
	// live says that it needs a running system, and
	// whilePaused, that one which is paused will do.
	live, whilePaused bool
	run               func(*run, context.Context, []string) error
}

var verbs = []verb{
	{name: "needs", params: "TOOL", run: (*run).needs,
		help: "Skips the scenario unless the host has this program, such as `cobc`. If `DPS7_REQUIRE_TOOLS` is set, it fails instead."},
	{name: "run", params: "DECK [completed|aborted|rejected]", live: true, run: (*run).runDeck,
		help: "Runs the jobs one after another. All must complete, or one abort, or one fail to translate. Output: the listings and translation errors."},
	{name: "submit", params: "DECK", opposite: "a job to be rejected", live: true, run: (*run).submit,
		help: "Queues the jobs, and lets each go as far as it can. Output: the translation errors."},
	{name: "wait", params: "JOB [CONDITION...]", live: true, run: (*run).wait,
		help: "Checks a job, by name or RON: `completed` (the default), `aborted`, a state (`IN`, `SCH`, `HOLD`, `EX`, `SUSP`, `OUT`, `DONE`) or `for PATTERN`, what it waits for. Output: its listing so far, or why the user may not read it."},
	{name: "command", params: "TEXT...", opposite: "the command to be rejected", live: true, run: (*run).command,
		help: "Gives operator commands or, from `command MNJAS` to `command QUIT` or the next `isl`, those of MAINTAIN_JAS. Output: the answer, then any error."},
	{name: "prompt", live: true, run: (*run).prompt,
		help: "Output: `S:`, or `M:` in MAINTAIN_JAS."},
	{name: "import", params: "FILE EFN...", opposite: "the import to fail", live: true, run: (*run).importFile,
		help: "Replaces a file's records with the lines of FILE. Output: the notes, then any error."},
	{name: "export", params: "EFN...", opposite: "the export to fail", live: true, run: (*run).export,
		help: "Output: the file's records, or the error."},

	{name: "logon", params: "IDENTITY...", opposite: "the logon to be refused", live: true, run: (*run).logon,
		help: "`user [PROJECT=p] [BILLING=b] [PASSWORD=w]` is whom the later lines act as, even after an `isl`. A refusal changes nothing. Output: the user, project and billing, or the error."},
	{name: "logoff", run: (*run).logoff,
		help: "The later lines act as OPERATOR with no password, as the first do."},
	{name: "operator", params: "attended|automatic", live: true, run: (*run).operator,
		help: "Says who answers questions, until the next `isl`."},
	{name: "expect", params: "PATTERN...", opposite: "no such console line", run: (*run).expect,
		help: "Finds a console line after the one that the last `expect` found. Output: that line."},
	{name: "reply", params: "ANSWER [PATTERN...]", opposite: "the answer to be refused", live: true, run: (*run).reply,
		help: "Answers the open question, or the one that matches. Output: any error."},
	{name: "console", run: (*run).showConsole,
		help: "Output: the whole console log."},

	{name: "terminal", params: "USER [TDS]", opposite: "the connection or the logon to be refused", live: true, run: (*run).logOn,
		help: "Connects a terminal called USER, in place of any of that name, and logs on as USER. Output: the answer, or the error."},
	{name: "connect", params: "USER [TDS]", opposite: "the connection to be refused", live: true, run: (*run).connect,
		help: "The same, without logging on: for a LOGON with a project or a password. Output: the greeting, or the error."},
	{name: "enter", params: "USER [LINE...]", live: true, whilePaused: true, run: (*run).enter,
		help: "Enters a line at a terminal. Output: the answer, which is empty if the transaction still waits."},
	{name: "answer", params: "USER", opposite: "no answer", run: (*run).answer,
		help: "Takes the answer that has come since, or the farewell of a terminal that the TDS has dropped. Output: that, or what the terminal waits for."},
	{name: "disconnect", params: "USER", run: (*run).disconnect,
		help: "Hangs up. A transaction that is under way goes on to its end."},

	{name: "match", params: "PATTERN...", opposite: "no match", run: (*run).match,
		help: "The last output has a match."},
	{name: "count", params: "NUMBER PATTERN...", run: (*run).count,
		help: "The last output has exactly so many matches."},
	{name: "compare", params: "FILE", run: (*run).compare,
		help: "The last output is the text of FILE, which `--update` rewrites."},
	{name: "capture", params: "NAME PATTERN...", run: (*run).capture,
		help: "Sets a variable to the first match in the last output, or to its first group."},
	{name: "set", params: "NAME TEXT...", run: (*run).set,
		help: "Sets a variable."},

	{name: "isl", params: "[OPTIONS...]", opposite: "the load to fail", run: (*run).isl,
		help: "Loads a system that is down: `warm` (the default), `cold` or `clean`; `restore`, to put CONFIG's settings in force; `SYSTEM=volume`, to load from that disk; `idle`, to start no job; `attended`; `no-native`; `ID=ANSWER`, to override the automatic operator. Output: any error."},
	{name: "shutdown", live: true, run: (*run).shutdown,
		help: "Stops the system in good order without waiting for steps, which are rolled back. `command END` waits for them."},
	{name: "crash", params: "[SEED]", run: (*run).crash,
		help: "Cuts the power, unless a fault has just done so. The seed, 1 by default, decides which unsynced writes are lost."},
	{name: "advance", params: "DURATION", run: (*run).advance,
		help: "Moves the clock, as in `90s` or `1h30m`, stopping at each wait that falls due. `-1h` sets it back."},
	{name: "verify", opposite: "problems", run: (*run).verify,
		help: "Checks a copy of the site as `dps7 verify` does. Output: the counts, notes and problems."},
	{name: "damaged", run: (*run).expectDamage,
		help: "The verify after the last line must find problems."},

	{name: "pair", run: (*run).pair,
		help: "Makes the site a pair, SIT1 and SIT2, as `dps7 init --pair` does. No system may be running."},
	{name: "on", params: "MEMBER", run: (*run).on,
		help: "The later lines address this member: its system, jobs, console log and new terminals. The first lines address SIT1."},
	{name: "follow", params: "TDS", opposite: "the TDS to run nowhere", run: (*run).follow,
		help: "`on` the member where this TDS runs. Output: its name."},
	{name: "pause", live: true, run: (*run).pause,
		help: "Stops the system at its next I/O, with all that it holds, as SIGSTOP does. It then takes only `enter`, `crash` and `resume`."},
	{name: "resume", run: (*run).resume,
		help: "Lets a paused system go on, unless it has been crashed meanwhile."},

	{name: "put", params: "FILE PATH", run: (*run).put,
		help: "Writes FILE into the site's folder, decoding it if its name ends in `.base64`."},
	{name: "read", params: "PATH", run: (*run).read,
		help: "Output: the files of the site's folder that match, as in `printer/X1.*`."},
	{name: "list", params: "PATH", run: (*run).list,
		help: "Output: the names in a folder of the site."},
	{name: "copy", params: "PATH PATH", run: (*run).copy,
		help: "Copies a file of the site's folder."},
	{name: "move", params: "PATH PATH", run: (*run).move,
		help: "Renames one, to take a volume off the shelf or put it back."},
	{name: "remove", params: "PATH", run: (*run).remove,
		help: "Deletes one."},
	{name: "truncate", params: "PATH PLACE...", run: (*run).truncate,
		help: "Cuts one off at a place: an offset, counted from the end if negative, or the first occurrence of a text."},
	{name: "flip", params: "PATH PLACE...", run: (*run).flip,
		help: "Inverts the byte at such a place."},
}

func (v *verb) usage() string { return strings.TrimSpace(v.name + " " + v.params) }

// Help lists the verbs, with their parameters.
func Help() string {
	var b strings.Builder
	for _, v := range verbs {
		fmt.Fprintf(&b, "  %s\n", v.synopsis())
	}
	return b.String()
}

func (v *verb) synopsis() string {
	if v.opposite != "" {
		return "[!] " + v.usage()
	}
	return v.usage()
}
