package screen

import (
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gdamore/tcell/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"dps7/console/internal/link"
	"dps7/gcos"
	"dps7/machine"
)

// everyPage opens each kind of page in turn, with a job running and a question open.
func everyPage(t *testing.T, visit func(o *operator, shows string)) {
	o := selling(t, newSite(t), 80, 24)
	require.NoError(t, os.WriteFile("tape.jcl", []byte(tapeJobs(1)), 0o644))
	o.write("MC P MAXLOAD=2\nSJ tape.jcl\n")
	o.see("▌ * 01")
	for _, page := range [][2]string{
		{"MJ ", "MODIFY_JOB"}, {"KEYS\n", "FIRST TOUR"}, {"DECKS\n/sell\n", "$JOB SELL"}, {"JOBS\n", "ALL JOBS"}, {"JOBS\n\n\n", "EXPLANATION"},
		{"DRIVES\n", "COMMITS"}, {"ANSWER\n", "QUESTION 01"}, {"QUIT\n", "QUIT?"}, {"FIND X1\n", "Find: X1"},
		{"VOLUMES\n/USR002\n\n", "EXTENT MAP"}, {"VOLUMES\n/USR002\n\n\n", "ON USR002"}, {"VOLUMES\n/USR002\n\n\n\n", "BLOCK 0"},
	} {
		o.write(page[0])
		o.see(page[1])
		visit(o, page[1])
		o.press(tcell.KeyEsc, tcell.KeyEsc, tcell.KeyEsc, tcell.KeyEsc)
		o.see("Type a command")
	}
}

func TestEveryPageSurvivesAnySize(t *testing.T) {
	everyPage(t, func(o *operator, shows string) {
		for _, size := range [][2]int{{0, 0}, {1, 1}, {2, 30}, {200, 1}, {5, 3}, {12, 6}, {30, 9}, {60, 14}, {120, 32}} {
			o.resize(size[0], size[1])
		}
		p := o.resize(160, 50)
		assert.Contains(t, p.rows[49], "F10 ^Q Quit")
		o.resize(80, 24)
		p = o.see(shows)
		assert.True(t, strings.HasSuffix(p.rows[23], "^Q Quit"), p)
	})
}

func TestCommandsWorkInATinyWindow(t *testing.T) {
	o := sit(t, 80, 24)
	o.resize(24, 5)
	o.press(tcell.KeyPgUp, tcell.KeyPgDn)
	o.write("POWER_CUT\n")
	o.see("THE SYSTEM IS DOWN", "^G Help", "^Q Quit")
}

func coloured(cell tcell.SimCell) bool {
	foreground, background, _ := cell.Style.Decompose()
	return foreground != tcell.ColorDefault || background != tcell.ColorDefault
}

func TestColour(t *testing.T) {
	t.Setenv("NO_COLOR", "")
	assert.True(t, slices.ContainsFunc(sit(t, 80, 24).see("READY").cells, coloured))

	t.Setenv("NO_COLOR", "1")
	everyPage(t, func(o *operator, shows string) {
		assert.False(t, slices.ContainsFunc(o.resize(160, 50).cells, coloured), shows)
		if shows == "ALL JOBS" {
			_, _, attributes := o.see("X2   SELL").styleOf("X2   SELL").Decompose()
			assert.NotZero(t, attributes&tcell.AttrReverse, "the cursor shows without colour")
		}
		o.resize(80, 24)
	})
}

// watched tells of each look at a system's status.
type watched struct {
	link.System
	frozen *atomic.Pointer[gcos.Status]
	looks  chan struct{}
}

func (w watched) Status() gcos.Status {
	nudge(w.looks)
	return *w.frozen.Load()
}

func TestOnlyAChangeIsPosted(t *testing.T) {
	system, err := gcos.BootInMemory(gcos.Options{})
	require.NoError(t, err)
	defer system.Close()
	w := watched{system, &atomic.Pointer[gcos.Status]{}, make(chan struct{})}
	status := system.Status()
	w.frozen.Store(&status)
	c := &console{ctx: t.Context(), mail: make(chan func(), 100)}
	s := &session{system: w, look: make(chan struct{}, 1), gone: make(chan struct{})}
	go c.watch(s)
	postsAfter := func(status gcos.Status) int {
		w.frozen.Store(&status)
		for looks, limit := 0, time.After(patience); looks < 3; {
			select {
			case s.look <- struct{}{}:
			case <-w.looks:
				looks++
			case <-limit:
				t.Fatal("the watcher does not look")
			}
		}
		return len(c.mail)
	}
	first := postsAfter(status)
	status.Now = status.Now.Add(time.Second)
	assert.Equal(t, first, postsAfter(status))
	status.Now = status.Now.Add(time.Minute)
	assert.Equal(t, first+1, postsAfter(status))
}

func TestActivity(t *testing.T) {
	for want, j := range map[string]gcos.JobStatus{
		"█████░░░░░  50%": {State: "EX", Done: 1, Total: 2},
		"█░░░░░░░░░  <1%": {State: "EX", Done: 1, Total: 5000},
		"██████████ 100%": {State: "EX", Done: 3, Total: 2},
		"7 done":          {State: "EX", Done: 7},
		"waits for RJ":    {State: "HOLD", Waiting: "RJ"},
		"ABORTED":         {State: "DONE", Aborted: true},
	} {
		assert.Equal(t, want, activity(j, 15))
	}
}

func TestLamps(t *testing.T) {
	m, now := meter{}, time.Unix(1000, 0)
	assert.Empty(t, m.lamps([]machine.DriveStatus{{Name: "MT01", Reads: 5}}, now))
	wrote := []machine.DriveStatus{{Name: "MT01", Reads: 5, Writes: 1}}
	assert.Equal(t, map[string]lamp{"MT01": {wrote: true}}, m.lamps(wrote, now))
	assert.Empty(t, m.lamps(wrote, now.Add(lampGlow)))
}

func TestCommitRate(t *testing.T) {
	var r commitRate
	at := func(second int64) time.Time { return time.Unix(1000+second, 0) }
	assert.False(t, r.moving(at(0)))
	r.add(4, at(0), at(0))
	r.add(30, at(2), at(4))
	assert.Equal(t, []float64{4, 0, 10, 10, 10, 0}, r.last(6, at(6)))
	assert.True(t, r.moving(at(4+graphSeconds)))
	assert.False(t, r.moving(at(5+graphSeconds)))
	assert.Zero(t, slices.Max(r.last(graphSeconds, at(5+graphSeconds))))
}

func TestWrapFitsAndLosesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.RuneFrom([]rune("ab  \t\x1b界é\u0301"))).Draw(t, "text")
		w := rapid.IntRange(4, 20).Draw(t, "w")
		rows := wrap(text, w, rapid.IntRange(0, 9).Draw(t, "indent"))
		for _, row := range rows {
			assert.LessOrEqual(t, width(row), w)
		}
		assert.Equal(t, strings.ReplaceAll(clean(text), " ", ""), strings.ReplaceAll(strings.Join(rows, ""), " ", ""))
	})
}
