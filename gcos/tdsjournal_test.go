package gcos

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// fillJournal leaves the TDS with an After Journal of 8 small files that are all full,
// and returns the first answer that says so.
func (r *rig) fillJournal() (*Terminal, Answer) {
	r.t.Helper()
	r.command("MNJAS COMMAND='MODIFY_MEDIA ADDPRIMMD=USR001 JOURNAL_SIZE=8; MODIFY_MEDIA REMPRIMMD=JRN001'")
	r.startTDS("BOTH", "USERJOURNAL, LINESIZE=1024")
	terminal, _ := r.logOn("ALICE")
	require.Equal(r.t, "TX03", r.ask(terminal, "E PUT A,'001 A 0000'").ID)
	r.command("DYNSAVE T.A, (SAVE, MEDIA=USR002)")
	for {
		a := r.ask(terminal, "E ADD A,'001',LOC=7,SIZE=4,BY=1; GET A,'001'; JOURNAL '"+strings.Repeat("X", 900)+"'")
		if a.ID != "TX03" {
			require.Contains(r.t, statusOf(a), "the After Journal is full")
			return terminal, a
		}
	}
}

func TestAFullJournalUnderATDS(t *testing.T) {
	r := newRig(t)
	terminal, refusal := r.fillJournal()
	assert.Empty(t, replyOf(refusal), "the reply of a TPR whose commit failed")
	assert.Contains(t, statusOf(refusal), "DYNSAVE or FILSAVE of T.A", "FILSAVE alone would wait for the TDS to end")
	last := r.ask(terminal, "LAST")
	for range 3 {
		require.Equal(t, "TX05", r.ask(terminal, "E JOURNAL 'X'").ID)
	}
	assert.Equal(t, 1, strings.Count(r.logged(), "JP14"))

	r.returns(func() { _ = r.Close() })
	require.Contains(t, r.logged(), "X2 SUSPENDED", "its end needs no room in the journal")
	r.host = r.host.AfterPowerCut(1)
	r.boot(Options{Idle: true})
	r.command("MNJAS COMMAND='MODIFY_MEDIA ADDPRIMMD=JRN001'")
	r.returns(func() { _ = r.Close() })
	r.restart(2)
	terminal, _ = r.logOn("ALICE")
	require.Equal(t, last, r.ask(terminal, "LAST"))
	r.stopTDS()
	r.finish()
}

func TestATDSKeepsItsWarmRestartShort(t *testing.T) {
	const buffers, record, units = 4 << 20, 900, 1500
	r := newRig(t)
	r.returns(func() { _ = r.Close() })
	r.host = r.host.AfterPowerCut(1)
	f, err := r.host.Create("site.toml")
	require.NoError(t, err)
	_, err = f.WriteAt(fmt.Appendf(nil, "memory.buffers_kib = %d\n", buffers>>10), 0)
	require.NoError(t, errors.Join(err, f.Sync()))
	r.boot(Options{})
	r.startTDS("BOTH", "USERJOURNAL, LINESIZE=1024")
	terminal, _ := r.logOn("ALICE")
	for range units {
		require.Equal(t, "TX03", r.ask(terminal, "E PUT LOG,'X'; JOURNAL '"+strings.Repeat("X", record)+"'").ID)
	}
	r.Crash()
	r.restart(1)
	found := regexp.MustCompile(`T.LOG USER FILE .* RECORDS = (\d+)`).FindStringSubmatch(r.logged())
	require.NotNil(t, found, r.logged())
	redone, _ := strconv.Atoi(found[1])
	require.Less(t, redone*record, buffers/4)
	r.stopTDS()
	require.Len(t, strings.Fields(r.export("T.LOG")), units)
}
