package jcl_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/jcl"
)

func TestReadCommandsNeedsNoSemicolonBetweenLines(t *testing.T) {
	table := jcl.NewTable(
		jcl.Row[int]{Verb: jcl.Verb{Name: "LIST", Aliases: []string{"/"}}},
		jcl.Row[int]{Verb: jcl.Verb{Name: "STATUS"}},
	)
	read := func(text string) (lines []string, err error) {
		commands, err := table.ReadCommands(jcl.NewScanner("t", strings.NewReader(text)))
		for _, st := range commands {
			lines = append(lines, st.Pos.String()+" "+st.String())
		}
		return lines, err
	}
	lines, err := read("list\n  A=1 LIST\n  LIST=0,\n  STATUS\nstatus even\nLIST; STATUS\n/")
	require.NoError(t, err)
	require.Equal(t, []string{"t:1:1 LIST A=1, LIST, LIST=0, STATUS;", "t:5:1 STATUS EVEN;", "t:6:1 LIST;", "t:6:7 STATUS;", "t:7:1 /;"}, lines)

	lines, err = read("LIST (;\nSTATUS")
	require.EqualError(t, err, "t:1:6: this ( is not closed")
	require.Equal(t, []string{"t:2:1 STATUS;"}, lines)
}
