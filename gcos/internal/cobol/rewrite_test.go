package cobol

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"dps7/machine/rc"
)

func TestRewritingAnyTextMovesNoLine(t *testing.T) {
	phrases := append(strings.Split(`PROGRAM-ID.|PROGRAM-ID|END PROGRAM|DATA DIVISION.|PROCEDURE DIVISION.|FILE SECTION.|. SELECT|EXTERNAL|OPTIONAL|ASSIGN|TO|`+
		`ORGANIZATION|IS|UFF|WITH|NO|SSF|RERUN|ON|EVERY|5|RECORDS|OF|END|REEL|. FD|. 01|. 05|. 77|. 88|MODE|COMP-2|PIC|F|.|"|'A'|CALL|ENTRY|AS|`+
		`CONSOLE|UPON|FROM|COPY|INDEXED|é|€|*>|>>SOURCE FREE`, "|"), "\n", "\n      -", "\t")
	rapid.Check(t, func(t *rapid.T) {
		text := "PROGRAM-ID. P. " + strings.Join(rapid.SliceOfN(rapid.SampledFrom(phrases), 20, 200).Draw(t, "text"), " ") + "\n"
		u := &unit{compiler: &Compiler{}, missing: map[string]error{}, options: Options{GCOS: true, Copy: func(string, string) (Text, error) {
			return Text{}, rc.EfnUnkn.Errorf("no member")
		}}}
		var err error
		u.main, err = u.add(textOf("t", text), mainFile, rapid.SampledFrom([]Format{Auto, Fixed, Free}).Draw(t, "format"), Fixed)
		require.NoError(t, err)
		require.Equal(t, strings.Count(text, "\n"), strings.Count(u.rewrite(text), "\n"))
	})
}
