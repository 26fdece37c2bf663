package gcos

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/config"
	"dps7/gcos/internal/ha"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/mnjas"
	"dps7/gcos/internal/procedure"
	"dps7/gcos/internal/tds"
	"dps7/gcos/internal/utility"
	"dps7/jcl"
)

// Help explains an operator command, a JCL statement, an MNJAS or RECEDIT
// command, a member of SYS.HSLLIB or a message ID. With no topic, it lists the commands.
func Help(topic string) (string, error) {
	topic = strings.ToUpper(strings.TrimPrefix(topic, "$"))
	if topic == "" {
		return commandSummary(), nil
	}
	if topic == procedure.Library {
		return librarySummary(), nil
	}
	if member, ok := strings.CutPrefix(topic, procedure.Library+".."); ok {
		m, err := procedure.Find(member)
		if err != nil {
			return "", errors.New(printable(err.Error()))
		}
		return memberHelp(m), nil
	}
	names := []string{procedure.Library}
	for _, verb := range allVerbs() {
		spellings := append([]string{verb.Name}, verb.Aliases...)
		if slices.Contains(spellings, topic) {
			return strings.TrimRight(verb.HelpText(), "\n") + subcommandHelp(topic), nil
		}
		names = append(names, spellings...)
	}
	for _, m := range procedure.Members() {
		if names = append(names, m.Name); m.Name == topic {
			return memberHelp(m), nil
		}
	}
	if row := processorVerbs.Lookup(topic); row != nil {
		return processorVerbHelp(row.Verb) + subcommandHelp(topic), nil
	}
	for _, row := range processorVerbs.Rows() {
		names = append(names, row.Name)
	}
	if text := subcommandHelp(topic); text != "" {
		return strings.TrimSpace(text), nil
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

// subcommandHelp follows the help for LIBMAINT or TP7GEN, and that for any verb
// whose name one of their commands shares.
func subcommandHelp(topic string) string {
	return commandsOf("LIBMAINT", utility.LibraryVerbs(), topic) + commandsOf("TP7GEN", tds.Verbs(), topic) +
		commandsOf("CRCXGEN", ha.Verbs(), topic) + commandsOf("CONFIG", config.Verbs(), topic) + commandsOf("CATMAINT", utility.CatmaintVerbs(), topic)
}

func commandsOf(processor string, verbs []jcl.Verb, topic string) (text string) {
	for _, verb := range verbs {
		if verb.Name == topic || slices.Contains(verb.Aliases, topic) || topic == processor {
			verb.Help += " It is a command of " + processor + "."
			text += "\n\n" + strings.TrimRight(verb.HelpText(), "\n")
		}
	}
	return text
}

// processorHelp is HELP at M:, where CREATE, for one, is not the utility.
func processorHelp(topic string) (string, error) {
	if row := processorVerbs.Lookup(topic); row != nil {
		return processorVerbHelp(row.Verb), nil
	} else if topic != "" {
		return Help(topic)
	}
	var verbs []jcl.Verb
	for _, row := range mnjas.Table().Rows() {
		verbs = append(verbs, row.Verb)
	}
	return "MAINTAIN_JAS\n" + nameList(verbs) + "\nHELP with a command or a message ID says more. QUIT or / returns to S:.\n" + howToAnswer, nil
}

func processorVerbHelp(v jcl.Verb) string {
	v.Help += " It is given at M:, in MAINTAIN_JAS."
	return strings.TrimRight(v.HelpText(), "\n")
}

func librarySummary() string {
	lines := []string{procedure.Library + " is the system's stored JCL, for INVOKE, RUN and EJR."}
	for _, m := range procedure.Members() {
		summary, _, _ := strings.Cut(m.Help, ". ")
		lines = append(lines, m.Name, wrap("  ", strings.TrimSuffix(summary, ".")+"."))
	}
	return strings.Join(append(lines, "HELP "+procedure.Library+"..member says more."), "\n")
}

func memberHelp(m procedure.Member) string {
	m.Help += " It is a member of " + procedure.Library + ", and its parameters are the VALUES of INVOKE, RUN or EJR."
	return strings.TrimRight(m.HelpText(), "\n")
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
		fmt.Fprintf(&b, "%s\n%s\n", topic, nameList(rows[topic]))
	}
	return b.String() + "HELP with a command, a JCL statement, a message ID or SYS.HSLLIB says more.\nMNJAS alone enters MAINTAIN_JAS, whose prompt is M:.\n" + howToAnswer
}

const howToAnswer = "To answer a question, give its number and the answer: 01 YES"

func nameList(verbs []jcl.Verb) string {
	var names []string
	for _, verb := range verbs {
		name := verb.Name
		if len(verb.Aliases) > 0 {
			name += "(" + verb.Aliases[0] + ")"
		}
		names = append(names, name)
	}
	return wrap("  ", strings.Join(names, " "))
}
