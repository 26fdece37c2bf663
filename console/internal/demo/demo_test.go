package demo

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAuditFindsEachKindOfFault(t *testing.T) {
	l := newLedger()
	var good []string
	for _, number := range slices.Sorted(maps.Keys(l.closing)) {
		good = append(good, fmt.Sprintf("%s %010d NAME\n", number, l.closing[number]))
	}
	first, second := l.closing["000001"], l.closing["000002"]
	for name, c := range map[string]struct {
		records []string
		wrong   int
	}{
		"none":                  {good, 0},
		"a centime moved":       {append([]string{fmt.Sprintf("000001 %d\n000002 %d\n", first+1, second-1)}, good[2:]...), 2},
		"a missing account":     {good[1:], 1},
		"an account twice":      {append(good[:1:1], good...), 1},
		"an unknown account":    {append([]string{"999999 0\n"}, good...), 1},
		"an unreadable balance": {append([]string{"000001\n"}, good[1:]...), 1},
		"an empty file":         {nil, accounts},
	} {
		assert.Equal(t, c.wrong, l.audit(strings.Join(c.records, "")).wrong, name)
	}
}

func TestStoryFailsIfATransferIsMadeTwice(t *testing.T) {
	l := newLedger()
	lines := strings.SplitAfterN(l.transferCards, "\n", 3)
	l.transferCards += lines[0] + lines[1]
	var out strings.Builder
	err := tell(t.Context(), t.TempDir(), &out, l)
	require.EqualError(t, err, "the audit has failed: 2998 balances agree with the ledger, and 2 do not")
	assert.NotContains(t, out.String(), "Audit:")
}
