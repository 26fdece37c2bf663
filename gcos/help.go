package gcos

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/utility"
	"dps7/jcl"
)

// Help explains an operator command, a JCL statement, a RECEDIT command or a
// message ID. With no topic, it lists the commands.
func Help(topic string) (string, error) {
	topic = strings.ToUpper(strings.TrimPrefix(topic, "$"))
	if topic == "" {
		return commandSummary(), nil
	}
	var names []string
	for _, verb := range allVerbs() {
		spellings := append([]string{verb.Name}, verb.Aliases...)
		for _, name := range spellings {
			if name == topic {
				return strings.TrimRight(verb.HelpText(), "\n"), nil
			}
		}
		names = append(names, spellings...)
	}
	var texts []string
	for _, m := range message.All() {
		names = append(names, m.ID)
		if m.ID == topic {
			texts = append(texts, strings.TrimSpace(shown(m)+"\n"+wrap("  ", m.Meaning)+"\n"+wrap("  ", m.Action)))
		}
	}
	if texts == nil {
		return "", fmt.Errorf("there is no command, statement or message %s%s", printable(topic), jcl.DidYouMean(topic, names))
	}
	return strings.Join(texts, "\n"), nil
}

func allVerbs() (verbs []jcl.Verb) {
	for _, row := range commandTable.Rows() {
		verbs = append(verbs, row.Verb)
	}
	for _, row := range jclTable.Rows() {
		verbs = append(verbs, row.Verb)
	}
	return slices.Concat(verbs, deckVerbs(), utility.EditVerbs())
}

// shown is a message with dots for its blanks.
func shown(m *message.Message) string {
	return strings.NewReplacer("%s", "...", "%v", "...", "%d", "n").Replace(m.Format)
}

func wrap(indent, text string) string {
	var lines []string
	for _, word := range strings.Fields(text) {
		if n := len(lines) - 1; n >= 0 && len(lines[n])+1+len(word) <= 78 {
			lines[n] += " " + word
		} else {
			lines = append(lines, indent+word)
		}
	}
	return strings.Join(lines, "\n")
}

func commandTopics() (topics []string, rows map[string][]jcl.Verb) {
	rows = map[string][]jcl.Verb{}
	for _, row := range commandTable.Rows() {
		topic := row.Handler.topic
		if rows[topic] == nil {
			topics = append(topics, topic)
		}
		rows[topic] = append(rows[topic], row.Verb)
	}
	return topics, rows
}

func commandSummary() string {
	var b strings.Builder
	topics, rows := commandTopics()
	for _, topic := range topics {
		var names []string
		for _, verb := range rows[topic] {
			name := verb.Name
			if len(verb.Aliases) > 0 {
				name += "(" + verb.Aliases[0] + ")"
			}
			names = append(names, name)
		}
		fmt.Fprintf(&b, "%s\n%s\n", topic, wrap("  ", strings.Join(names, " ")))
	}
	return b.String() + "HELP with a command, a JCL statement or a message ID says more.\nTo answer a question, give its number and the answer: 01 YES"
}
