package gcos

import (
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/machine"
)

// A unit reads a commit that has only its place in the journal, and that is then lost.
func TestNoAnswerShowsACommitThatIsLost(t *testing.T) {
	for _, line := range []string{"E GET A,'001'", "E GET A,'001'; ABORT", "E GET A,'001'; WAIT 1; PUT LOG,'X'", "E GET A,'001'; WAIT 5"} {
		t.Run(line, func(t *testing.T) {
			r := newRig(t)
			r.startTDS("BOTH", "RETRIES=0")
			writer, _ := r.logOn("WRITER")
			reader, _ := r.logOn("READER")
			require.Equal(t, "TX03", r.ask(writer, "E PUT A,'001 A DURABLE'").ID)
			reached, release := make(chan struct{}, 1), make(chan struct{})
			r.Machine().Inject(func(io machine.IO) error {
				if io.Op != machine.Write || io.Volume != "JRN001" {
					return nil
				}
				select {
				case reached <- struct{}{}:
				default:
				}
				<-release
				return syscall.EIO
			})
			lost := r.enter(writer, "E REWRITE A,'001 A LOST'")
			r.returns(func() { <-reached })
			waiting := r.enter(reader, line)
			for reader.Waiting() == "" && !stacksHave("jas.(*afterJournal).waitLocked", 2) {
				require.NoError(t, r.ctx.Err())
				runtime.Gosched()
			}
			close(release)
			r.returns(func() {
				require.Equal(t, "TX07", (<-lost).ID)
				answer := <-waiting
				require.Equal(t, "TX05", answer.ID)
				require.Empty(t, replyOf(answer))
			})
		})
	}
}

// stacksHave reports whether so many goroutines are in a function.
func stacksHave(function string, n int) bool {
	stacks := make([]byte, 1<<20)
	return strings.Count(string(stacks[:runtime.Stack(stacks, true)]), function) >= n
}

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

func TestTerminateTDSDoesNotWaitForRJ(t *testing.T) {
	r := newRig(t)
	r.startTDS("BOTH", "RETRIES=0")
	terminal, _ := r.logOn("ALICE")
	r.command("HJ X2")
	held := r.enter(terminal, "E PUT LOG,'HELD'")
	r.settle()
	require.Equal(t, "RJ", terminal.Waiting())
	r.stopTDS()
	require.Equal(t, "TX09 DISCONNECTED: T is ending", statusOf(<-held))
	require.Empty(t, r.export("T.LOG"))
	r.finish()
}
