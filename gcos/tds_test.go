package gcos

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

// An edit is one command of a transaction, and what it does to a model of the files.
// It returns what it would reply, and false if it would abort.
type edit struct {
	command string
	apply   func(records map[string]string) ([]string, bool)
}

func randomEdit(rng *rand.Rand, id string) edit {
	key, group := fmt.Sprintf("%03d", 1+rng.IntN(24)), string(rune('A'+rng.IntN(3)))
	record := key + " " + group + " " + id
	file, where, byKey := "A", "", ",'"+key+"'"
	if rng.IntN(3) == 0 {
		file, where = "R", ",RECNO="+key
		byKey = where
	}
	change := func(present bool, to string) func(map[string]string) ([]string, bool) {
		return func(m map[string]string) ([]string, bool) {
			_, has := m[file+key]
			if m[file+key] = to; to == "" {
				delete(m, file+key)
			}
			return nil, has == present
		}
	}
	switch rng.IntN(8) {
	case 0, 1:
		return edit{fmt.Sprintf("PUT %s,'%s'%s", file, record, where), change(false, record)}
	case 2, 3:
		return edit{fmt.Sprintf("REWRITE %s,'%s'%s", file, record, where), change(true, record)}
	case 4:
		return edit{"DELETE " + file + byKey, change(true, "")}
	case 5:
		return edit{"GET A,'" + group + "',INDEX=1", func(m map[string]string) (found []string, ok bool) {
			for k, record := range m {
				if k[0] == 'A' && record[4:5] == group {
					found = append(found, record)
				}
			}
			return found, found != nil
		}}
	}
	return edit{"GET " + file + byKey, func(m map[string]string) ([]string, bool) { return []string{m[file+key]}, m[file+key] != "" }}
}

// Each transaction ends by adding its name to LOG, which therefore has the order of the
// commits. One at a time in that order, they must give the same replies and files.
func TestCommitmentUnitsAreSerializable(t *testing.T) {
	for seed, journal := range []string{"BOTH", "AFTER", "BEFORE", "BOTH"} {
		t.Run(fmt.Sprint(journal, seed), func(t *testing.T) {
			t.Parallel()
			r, rng := newRig(t), rand.New(rand.NewPCG(uint64(seed), 0))
			r.startTDS(journal, "SIMULTANEITY=6, RETRIES=1000")
			edits, replies := map[string][]edit{}, map[string][]string{}
			var terminals []*Terminal
			for i := range 8 {
				terminal, _ := r.logOn(fmt.Sprint("U", i))
				terminals = append(terminals, terminal)
			}
			for round := range 60 {
				answers := map[string]<-chan Answer{}
				for i, terminal := range terminals {
					id, line := fmt.Sprintf("%d-%d", round, i), []string{"E ", "E ", "NOW "}[rng.IntN(3)]
					for range 1 + rng.IntN(3) {
						edits[id] = append(edits[id], randomEdit(rng, id))
						line += edits[id][len(edits[id])-1].command + "; WAIT 0.001; "
					}
					answers[id] = r.enter(terminal, line+"PUT LOG,'"+id+"'")
				}
				for r.settle(); r.Status().TDS[0].Units > 0; r.settle() {
					r.clock.Advance(time.Millisecond)
				}
				for id, answer := range answers {
					if a := <-answer; a.ID == "TX03" {
						replies[id] = replyOf(a)
					} else {
						require.Regexp(t, "^TX05 ABORTED (RECNFD|DUPKEY)", statusOf(a))
					}
				}
			}
			require.Positive(t, r.Status().TDS[0].Retries, "no deadlock was met")
			r.stopTDS()

			order, model := strings.Fields(r.export("T.LOG")), map[string]string{}
			require.ElementsMatch(t, slices.Collect(maps.Keys(replies)), order)
			require.Greater(t, len(order), 60)
			for _, id := range order {
				var want []string
				for _, e := range edits[id] {
					lines, ok := e.apply(model)
					require.True(t, ok, "%s: %s", id, e.command)
					want = append(want, lines...)
				}
				require.ElementsMatch(t, want, replies[id], id)
			}
			files := map[byte]string{}
			for _, key := range slices.Sorted(maps.Keys(model)) {
				files[key[0]] += model[key] + "\n"
			}
			require.Equal(t, files['A'], r.export("T.A"))
			require.Equal(t, files['R'], r.export("T.R"))
			r.finish()
		})
	}
}

// The manual's limits: with the journal's write held up, every terminal's unit is under
// way at once, though there are only 250 processes, and none has been answered.
func TestAllUnitsShareAForcedWriteAndNoneIsAnsweredBeforeIt(t *testing.T) {
	const units, processes = 2047, 250
	r := newRig(t)
	r.startTDS("BOTH", fmt.Sprintf("SIMULTANEITY=%d, TERMINALS=%d", processes, units))
	var terminals []*Terminal
	for i := range units {
		terminal, _ := r.logOn(fmt.Sprint("U", i))
		terminals = append(terminals, terminal)
	}
	_, _, err := r.OpenTerminal("T", "TEST")
	require.ErrorContains(t, err, "has all the 2047 terminals")
	// Extending the journal's file takes a sync too. This leaves it room for the rest.
	const earlier = 1100
	for range earlier {
		require.Equal(t, "TX03", r.ask(terminals[0], "E PUT LOG,'EARLIER'").ID)
	}

	var answers []<-chan Answer
	for i, terminal := range terminals {
		answers = append(answers, r.enter(terminal, fmt.Sprintf("E WAIT 0.001; PUT LOG,'%d'", i)))
	}
	r.settle()
	require.Equal(t, processes, r.Status().TDS[0].Processes)
	release, syncs := make(chan struct{}), new(atomic.Int64)
	defer r.Machine().Inject(func(io machine.IO) error {
		if io.Op == machine.Sync && io.Volume == "JRN001" {
			syncs.Add(1)
			<-release
		}
		return nil
	})()
	r.clock.SkipWaits()
	r.clock.Advance(time.Millisecond)
	for r.Status().TDS[0].Processes > 0 {
		require.NoError(t, r.ctx.Err())
		runtime.Gosched()
	}
	require.Equal(t, units, r.Status().TDS[0].Units)
	for _, answer := range answers {
		require.Empty(t, answer)
	}
	close(release)
	for _, answer := range answers {
		require.Equal(t, "TX03", (<-answer).ID)
	}
	require.LessOrEqual(t, syncs.Load(), int64(2))
	r.stopTDS()
	require.Len(t, strings.Fields(r.export("T.LOG")), earlier+units)
	r.finish()
}

// At whatever write the power goes, the logon after it tells what the files hold.
func TestAUserLearnsWhetherTheLastLineCommitted(t *testing.T) {
	for _, mode := range [][2]string{{"BOTH", "E"}, {"BOTH", "NOW"}, {"BEFORE", "E"}} {
		t.Run(mode[0]+mode[1], func(t *testing.T) {
			t.Parallel()
			r := newRig(t)
			r.startTDS(mode[0], "RETRIES=0")
			terminal, _ := r.logOn("ALICE")
			committed, lost := 0, 0
			for n := int64(1); ; n++ {
				cancel := r.cutPowerAt(n)
				answer := r.ask(terminal, fmt.Sprintf("%s PUT LOG,'%d'; PUT A,'%03d A'", mode[1], committed+1, committed+1))
				cancel()
				whole := !r.dark()
				r.Crash()
				r.restart(uint64(n))
				var status string
				terminal, status = r.logOn("ALICE")
				if status == fmt.Sprint("TX02 ALICE LAST COMMITMENT ", committed+1) {
					require.Contains(t, []string{"TX03", "TX07"}, answer.ID)
					committed++
				} else {
					require.Equal(t, fmt.Sprint("TX02 ALICE LAST COMMITMENT ", committed), status)
					require.NotEqual(t, "TX03", answer.ID)
					lost++
				}
				if whole {
					break
				}
			}
			require.Positive(t, committed)
			require.Positive(t, lost)
			r.stopTDS()
			require.Len(t, strings.Fields(r.export("T.LOG")), committed)
			require.Equal(t, committed, strings.Count(r.export("T.A"), "\n"))
			r.finish()
		})
	}
}
