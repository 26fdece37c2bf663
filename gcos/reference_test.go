package gcos

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/config"
	"dps7/gcos/internal/ha"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/mnjas"
	"dps7/gcos/internal/procedure"
	"dps7/gcos/internal/tds"
	"dps7/gcos/internal/utility"
	"dps7/jcl"
)

var update = flag.Bool("update", false, "rewrite the generated pages of docs/")

func TestReferencePagesAreCurrent(t *testing.T) {
	for name, want := range referencePages() {
		path := filepath.Join("..", "docs", name)
		want = strings.TrimRight(want, "\n") + "\n"
		if *update {
			require.NoError(t, os.WriteFile(path, []byte(want), 0o666))
		}
		got, err := os.ReadFile(path)
		require.NoError(t, err)
		require.True(t, want == strings.ReplaceAll(string(got), "\r\n", "\n"), "%s is out of date: run go test ./gcos -run Reference -update", path)
	}
}

func TestEveryExampleBinds(t *testing.T) {
	verbs := slices.Concat(allVerbs(), utility.LibraryVerbs(), utility.CatmaintVerbs(), tds.Verbs(), ha.Verbs())
	for _, row := range processorVerbs.Rows() {
		verbs = append(verbs, row.Verb)
	}
	for _, verb := range verbs {
		statements, err := jcl.Parse("example", verb.Example)
		require.NoError(t, err, verb.Name)
		require.Len(t, statements, 1, verb.Name)
		_, _, err = jcl.NewTable(jcl.Row[bool]{Verb: verb}).Bind(statements[0])
		require.NoError(t, err, verb.Name)
	}
}

// referencePages returns the generated pages of the documentation, by file name.
func referencePages() map[string]string {
	const dagger = "A dagger (†) marks a form that is our reconstruction: the manuals that would define it are not available.\n\n"
	var statements, commands, messages strings.Builder
	statements.WriteString("# JCL statements\n\nGenerated from the statement table; [jcl.md](jcl.md) has the syntax and the rules. " + dagger + "## Jobs, steps and utilities\n\n")
	for _, row := range jclTable.Rows() {
		statements.WriteString(row.Markdown() + "\n")
	}
	statements.WriteString("## The deck and stored text\n\n")
	for _, verb := range deckVerbs() {
		statements.WriteString(verb.Markdown() + "\n")
	}
	statements.WriteString("## The members of SYS.HSLLIB\n\nThe system's stored JCL, for `INVOKE`, `RUN` and `EJR`. A member's parameters are the `VALUES` of those.\n\n")
	for _, m := range procedure.Members() {
		statements.WriteString(m.Markdown() + "\n")
	}
	statements.WriteString("## RECEDIT commands\n\n")
	for _, verb := range utility.EditVerbs() {
		statements.WriteString(verb.Markdown() + "\n")
	}
	statements.WriteString("## LIBMAINT commands\n\n")
	for _, verb := range utility.LibraryVerbs() {
		statements.WriteString(verb.Markdown() + "\n")
	}
	statements.WriteString("## TP7GEN statements\n\n")
	for _, verb := range tds.Verbs() {
		statements.WriteString(verb.Markdown() + "\n")
	}
	statements.WriteString("## CRCXGEN directives\n\n")
	for _, verb := range ha.Verbs() {
		statements.WriteString(verb.Markdown() + "\n")
	}
	statements.WriteString("## CONFIG statements\n\nEach starts with `$` and ends with `;`. The first parameters are given by position only.\n\n")
	for _, verb := range config.Verbs() {
		statements.WriteString(verb.Markdown() + "\n")
	}
	statements.WriteString("## CATMAINT commands\n\n")
	for _, verb := range utility.CatmaintVerbs() {
		statements.WriteString(verb.Markdown() + "\n")
	}
	commands.WriteString("# Operator commands\n\nGenerated from the command table. The utilities of [statements.md](statements.md) are commands too. " + dagger)
	topics, rows := commandTopics()
	for _, topic := range topics[:len(topics)-1] {
		commands.WriteString("## " + topic + "\n\n")
		for _, verb := range rows[topic] {
			commands.WriteString(verb.Markdown() + "\n")
		}
	}
	messages.WriteString("# Messages\n\nGenerated from the message table. `HELP id` gives a row. A dagger (†) marks a text that is in neither manual.\n\n| ID | Text | Meaning | Action |\n|---|---|---|---|\n")
	for _, m := range message.All() {
		id := m.ID
		if m.Ours {
			id += " †"
		}
		fmt.Fprintf(&messages, "| %s | `%s` | %s | %s |\n", id, shown(m), m.Meaning, m.Action)
	}
	return map[string]string{"statements.md": statements.String(), "commands.md": commands.String(), "messages.md": messages.String(), "mnjas.md": processorPage(dagger)}
}

func processorPage(dagger string) string {
	page := "# MAINTAIN_JAS commands\n\nGenerated from the processor's table. `MNJAS` alone at a [console](console.md#maintain_jas) takes them at the prompt `M:`. " +
		"In a job, [JASMAINT](statements.md#jasmaint) takes them from `COMMAND` or `COMFILE`. " + dagger + "## Commands\n\n"
	for _, row := range mnjas.Table().Rows() {
		page += row.Markdown() + "\n"
	}
	return page
}
