package tds

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/terminal"
	"dps7/gcos/internal/users"
	"dps7/jcl"
)

// terminalWords start the lines that the TDS answers itself.
var terminalWords = []string{"LOGON", "LAST", "HELP", "BYE"}

func (c *connection) answer(line string) terminal.Answer {
	t := c.monitor
	switch {
	case c.asked != nil:
		return c.takePassword(line)
	case len(line) > t.LineSize:
		return terminal.LongLine(t.LineSize)
	case !utf8.ValidString(line):
		return rejection("the line is not UTF-8")
	}
	line = strings.TrimSpace(strings.ReplaceAll(line, "\t", " "))
	if strings.ContainsFunc(line, unicode.IsControl) {
		// It may be an erasure that the user saw done, or a line end.
		return rejection("the line has a control character")
	}
	word, input, _ := strings.Cut(line, " ")
	word, input = strings.ToUpper(word), strings.TrimSpace(input)
	switch tx := t.transaction(word); {
	case word == "BYE":
		return terminal.Farewell("goodbye")
	case word == "LOGON":
		return c.logOn(input)
	case c.user == "":
		return rejection("log on first, as in LOGON ALICE")
	case word == "LAST":
		return c.last()
	case word == "HELP":
		return t.help(c.authority)
	case tx == nil:
		return t.unknown(word)
	case !tx.openTo(c.authority):
		return rejection("the TDSCODE of %s has none of the authority codes of %s", c.user, tx.Name)
	case t.missing[tx.TPR] != nil:
		return rejection("%s cannot run: %s", tx.Name, oneLine(t.missing[tx.TPR]))
	case !c.resumed():
		return terminal.Farewell(t.endReason())
	default:
		return c.transact(tx, line, input)
	}
}

func rejection(format string, args ...any) terminal.Answer {
	return terminal.Answer{Status: message.LineRejected.With(printable(fmt.Sprintf(format, args...)))}
}

func (t *monitor) help(authority users.Authority) terminal.Answer {
	var lines []string
	for _, tx := range t.Transactions {
		if tx.openTo(authority) {
			lines = append(lines, printable(strings.TrimSpace(fmt.Sprintf("%-8s %s", tx.Name, tx.Help))))
		}
	}
	lines = append(lines, "LAST     SHOWS YOUR LAST COMMITMENT", "BYE      DISCONNECTS")
	return terminal.Answer{Reply: lines, Status: message.TransactionDone.With()}
}

func (t *monitor) unknown(word string) terminal.Answer {
	if word == "" {
		return rejection("the line is empty; HELP lists the transactions")
	}
	names := terminalWords[1:len(terminalWords):len(terminalWords)]
	for _, tx := range t.Transactions {
		names = append(names, tx.Name)
	}
	return rejection("%s has no transaction %s%s", t.Name, word, jcl.DidYouMean(word, names))
}
