package gcos

import (
	"runtime"
	"strings"
	"syscall"
	"testing"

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
