package screen

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/gdamore/tcell/v2"
	"github.com/stretchr/testify/assert"

	"dps7/console/internal/link"
	"dps7/gcos"
	"dps7/jas"
)

func TestHistoryAndEditing(t *testing.T) {
	o := sit(t, 80, 24)
	o.write("DT\nDJ\ndraft")
	o.press(tcell.KeyUp)
	o.seeLine("DJ")
	o.press(tcell.KeyUp, tcell.KeyUp)
	o.write("M")
	o.seeLine("DTM")
	o.press(tcell.KeyDown, tcell.KeyDown, tcell.KeyCtrlA)
	o.write("a ")
	o.seeLine("a draft")
	o.press(tcell.KeyEsc)
	o.seeLine("")

	long := "HELP " + strings.Repeat("W", 100) + "END"
	o.write(long + "\n")
	o.press(tcell.KeyUp)
	o.until("showed the end of a long line", func(p picture) bool { return strings.HasSuffix(p.rows[22], "WEND") })
}

func TestCompletionAndSyntax(t *testing.T) {
	inFolder(t, map[string]string{"decks/pay day.jcl": stockDeck, "decks/pension.jcl": saveDeck})
	o := sit(t, 80, 24)
	o.write("hold_\t")
	o.seeLine("HOLD_JOB")
	o.see("HOLD_JOB ron", "Keeps a job from starting")
	o.press(tcell.KeyEsc)
	o.write("MJ X1 PRI\t")
	o.seeLine("MJ X1 PRIORITY=")
	o.press(tcell.KeyEsc)
	o.write("isl c\t")
	o.see("COLD  CLEAN")
	o.press(tcell.KeyBacktab)
	o.seeLine("isl CLEAN")
	o.press(tcell.KeyEsc)
	o.write("SJ d\t\t")
	o.seeLine("SJ decks/p")
	o.see("pay day.jcl  pension.jcl")
	o.write("\t\n")
	o.see("S: SJ decks/pay day.jcl", "STOCK SUBMITTED AS X1")
}

func TestInputDuringALoadRunsInOrder(t *testing.T) {
	site, proceed := newSite(t), make(chan error, 1)
	site.beforeLoad = func() error { return <-proceed }
	shopFolder(t)
	o := approach(t, site, 160, 50)
	o.write("TC P\nSJ 1-stock.jcl")
	o.press(tcell.KeyCtrlJ)
	o.see("loading the system", "QUEUED")
	o.write("HJ X1\nhalf")
	o.seeLine("half")
	proceed <- nil
	o.see("1 HOLD", "waits for RJ")
	o.seeLine("half")
}

func TestPasteOnAPageReachesTheCommandLine(t *testing.T) {
	o := sit(t, 80, 24)
	o.press(tcell.KeyCtrlV, tcell.KeyCtrlP)
	o.send(tcell.NewEventPaste(true))
	o.write("\n")
	for i := range 200 {
		o.write(fmt.Sprintf("MS\t%d", i+1))
		o.press(tcell.KeyCtrlQ, tcell.KeyEnter, tcell.KeyCtrlJ)
	}
	o.write("/rest")
	o.send(tcell.NewEventPaste(false))
	o.see("S: MS 200")
	o.seeLine("/rest")
	var echoes, want []string
	o.onLoop(func() {
		for _, l := range o.console.log.lines {
			if l.style == heading {
				echoes, want = append(echoes, l.text), append(want, fmt.Sprint("S: MS ", len(want)+1))
			}
		}
	})
	assert.Len(t, echoes, 200)
	assert.Equal(t, want, echoes)
}

// lengthy is a system whose LONG command ends when X1 does.
type lengthy struct{ link.System }

func (s lengthy) CommandAt(ctx context.Context, at gcos.Level, text string, answer func(string)) (gcos.Level, error) {
	if text != "LONG" {
		return s.System.CommandAt(ctx, at, text, answer)
	}
	_, err := s.Wait(ctx, 1)
	return at, err
}

// saving is a system whose SAVE_FILE gets further at each look, up to a half.
type saving struct {
	link.System
	done *atomic.Int64
}

func (s saving) CommandAt(ctx context.Context, at gcos.Level, _ string, _ func(string)) (gcos.Level, error) {
	s.done.Store(1)
	<-ctx.Done()
	return at, ctx.Err()
}

func (s saving) Status() gcos.Status {
	status := s.System.Status()
	if s.done.Load() > 0 {
		status.Progress = []gcos.Progress{{Command: "EXPORT", Done: 9, Total: 10}, {Command: "SAVE_FILE", Done: min(s.done.Add(1), 5), Total: 10}}
	}
	return status
}

func TestALongCommandShowsItsProgress(t *testing.T) {
	site := newSite(t)
	site.wrap = func(s link.System) link.System { return saving{s, new(atomic.Int64)} }
	o := approach(t, site, 80, 24)
	o.write("save_file A B\n")
	o.see("RUNNING save_file A B", " 50%", "^C cancels")
}

func TestLongCommands(t *testing.T) {
	inFolder(t, map[string]string{"tape.jcl": tapeJobs(1)})
	start := func(t *testing.T) *operator {
		site := newSite(t)
		site.wrap = func(s link.System) link.System { return lengthy{s} }
		o := approach(t, site, 100, 40)
		o.write("SJ tape.jcl\n")
		o.see("▌ * 01")
		return o
	}
	t.Run("are cancelled with what waits for them", func(t *testing.T) {
		o := start(t)
		o.write("LONG\nDT\n")
		o.see("RUNNING LONG  and 1 more")
		o.press(tcell.KeyCtrlC)
		assert.NotContains(t, o.see("CANCELLED: LONG", "NOT RUN: DT").String(), "S: DT")
		o.lose("^C cancels")
	})
	t.Run("let later commands by", func(t *testing.T) {
		o := start(t)
		o.write("LONG\n")
		o.see("RUNNING LONG")
		o.write("DT\n")
		o.see("S: DT", "RUNNING LONG")
		o.write("01 NO\n")
		o.see("FINISHED: LONG")
	})
	t.Run("let a reply by that was typed ahead", func(t *testing.T) {
		o := start(t)
		o.write("LONG\n01 NO\n")
		o.see("19.33 01 NO")
	})
}

func TestQuestionsStayPinned(t *testing.T) {
	o := sit(t, 80, 24)
	o.write("MC P MAXLOAD=9\n")
	o.see("S: MC")
	inFolder(t, map[string]string{"tapes.jcl": tapeJobs(4)})
	o.write("SJ tapes.jcl\n")
	o.see("▌ * 01 ", "more questions: ^R lists them", "4 EX")
	o.write("HELP\n")
	o.see("To answer a question", "▌ * 01 ")
	o.press(tcell.KeyCtrlV)
	o.see("11 volumes", "▌ * 01 ")
	o.write("01 MAYBE\n")
	o.see("INVALID REPLY", "11 volumes", "▌ * 01 ")

	o.write("ANSWER\n01\n")
	o.see("QUESTION 01")
	o.write("01 NO\n") // not a choice: Enter must not take the YES under the cursor
	o.see("19.33 01 NO")
	o.lose("▌ * 01 ")

	o.write("ANSWER\n02\n")
	o.see("QUESTION 02")
	assert.NoError(t, o.site.running().Answer(t.Context(), 2, "NO"))
	o.see("QUESTION 02 no longer applies")
}

func tapeJobs(n int) (deck string) {
	for i := 1; i <= n; i++ {
		deck += fmt.Sprintf("$JOB T%d, USER=OPS;\nPRINT INFILE=(F, DEVCLASS=MT/T9, MEDIA=TAP00%d);\n$ENDJOB;\n", i, i)
	}
	return deck
}

// stuck is a system whose journals and HANG command never answer.
type stuck struct {
	link.System
	release chan struct{}
}

func (s stuck) Journals() jas.Status {
	<-s.release
	return s.System.Journals()
}

func (s stuck) CommandAt(ctx context.Context, at gcos.Level, text string, answer func(string)) (gcos.Level, error) {
	if text == "HANG" {
		<-s.release
	}
	return s.System.CommandAt(ctx, at, text, answer)
}

func TestSlowCallsDoNotHoldTheScreen(t *testing.T) {
	site, release := newSite(t), make(chan struct{})
	site.wrap = func(s link.System) link.System { return stuck{s, release} }
	o := approach(t, site, 80, 24)
	o.write("HANG\n")
	o.see("RUNNING HANG", "Not read yet")
	o.run(stockDeck)
	o.write("DT\n")
	o.see("COMPLETED", "S: DT", "Not read yet")
	close(release)
	o.see("BEFORE", "HANG: ")
}
