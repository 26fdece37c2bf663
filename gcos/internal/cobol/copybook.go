package cobol

import (
	_ "embed"
	"strings"

	"dps7/machine/rc"
)

// tprArea is in both formats at once. runtime/tpr.c has the same layout.
//
//go:embed tprarea.cpy
var tprArea string

// copyText reads the member that a COPY names. The user's comes before the system's.
func (u *unit) copyText(member, library string) (Text, error) {
	text, err := u.options.Copy(member, library)
	if rc.Of(err) == rc.EfnUnkn && member == "TPR-AREA" && library == "" {
		return Text{Name: member, FirstLine: 1, Lines: strings.Split(strings.TrimSuffix(tprArea, "\n"), "\n")}, nil
	}
	return text, err
}
