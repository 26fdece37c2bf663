package console

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCommandLines(t *testing.T) {
	for _, c := range []struct{ args, lines []string }{
		{[]string{"DJ", "DT"}, []string{"DJ", "DT"}},
		{[]string{"LSF", "A.B"}, []string{"LSF A.B"}},
		{[]string{"lsf", "a.b", "dt"}, []string{"lsf a.b", "dt"}},
		{[]string{"LSF", "PRINT"}, []string{"LSF PRINT"}},
		{[]string{"HELP", "DJ", "DT"}, []string{"HELP DJ", "DT"}},
		{[]string{"DJ", "X9"}, []string{"DJ X9"}},
		{[]string{"DJ", "STATE=EX"}, []string{"DJ STATE=EX"}},
		{[]string{"MO", "X9", "RELEASE"}, []string{"MO X9 RELEASE"}},
		{[]string{"DJ X9", "FROB"}, []string{"DJ X9", "FROB"}},
		{[]string{"DJ;", "FROB"}, []string{"DJ;", "FROB"}},
		{[]string{"01", "ROLLBACK"}, []string{"01 ROLLBACK"}},
		{[]string{"DR", "01 YES"}, []string{"DR", "01 YES"}},
		{[]string{"SJ", "my deck.jcl"}, []string{"SJ my deck.jcl"}},
		{[]string{"LSF", "(A.B, MEDIA=USR002)", "DJ"}, []string{"LSF (A.B, MEDIA=USR002)", "DJ"}},
		{[]string{"MNJAS", "BLUE", "LIST", "DETAILED=1", "JAS", "GREEN", "/", "DJ"}, []string{"MNJAS BLUE", "LIST DETAILED=1", "JAS GREEN", "/", "DJ"}},
		{[]string{"MNJAS", "COMMAND=LIST", "DJ"}, []string{"MNJAS COMMAND=LIST", "DJ"}},
		{[]string{"", " "}, nil},
	} {
		assert.Equal(t, c.lines, commandLines(c.args), "%q", c.args)
	}
}
