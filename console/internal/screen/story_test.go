package screen

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/gdamore/tcell/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos"
)

func shopFolder(t *testing.T) {
	inFolder(t, map[string]string{"1-stock.jcl": stockDeck, "2-save.jcl": saveDeck, "3-sell.jcl": sellDeck})
}

// selling leaves X2 in the middle of its step.
func selling(t *testing.T, site *memorySite, w, h int) *operator {
	shopFolder(t)
	o := approach(t, site, w, h)
	o.see("SYSTEM READY")
	o.run(stockDeck)
	o.write("SJ 3-sell.jcl\n")
	o.awaitWait()
	o.see("1 RECEDIT")
	return o
}

func TestNewcomerStory(t *testing.T) {
	for _, size := range [][2]int{{80, 24}, {160, 50}} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			shopFolder(t)
			o := sit(t, size[0], size[1])
			o.see("GCOS READY", "test-site", "19.33", "No jobs", "SYS001", "BEFORE", "^G Help", "^O Decks", "^Q Quit")
			o.press(tcell.KeyCtrlG)
			o.see("Submit a deck", "Answer a mount", "Cut the power", "Read the JOR")

			o.press(tcell.KeyCtrlO)
			o.see("1-stock.jcl", "$JOB STOCK", "Enter submit")
			o.press(tcell.KeyEnter)
			o.see("X1.4 COMPLETED", "X1 OUTPUT COMPLETED")
			o.press(tcell.KeyCtrlO, tcell.KeyDown, tcell.KeyEnter)
			o.see("▌ * 01 MT01 MOUNT TAP001 FOR X2", "01 YES", "01 NO", "waits for THE MOUNT OF TAP001")
			o.write("01 YES\n")
			o.see("X2 OUTPUT COMPLETED", "TAP001", "@")
			o.lose("▌")

			o.press(tcell.KeyCtrlO, tcell.KeyDown, tcell.KeyEnter)
			o.awaitWait()
			o.see("1 RECEDIT", "█", "1 commit ")
			o.press(tcell.KeyCtrlP)
			o.see("Stops the system dead")
			o.press(tcell.KeyDown, tcell.KeyEnter)
			o.see("GCOS DOWN", "THE SYSTEM IS DOWN", "ISL WARM", "ISL COLD", "ISL CLEAN")
			o.press(tcell.KeyCtrlP, tcell.KeyEnter)
			o.see("GCOS READY", "▌ * 01 RR01 X3.1")
			o.press(tcell.KeyCtrlX)
			o.see("Meaning: A step failed", "Action:  YES does")
			o.press(tcell.KeyCtrlR)
			o.see("QUESTION 01")
			o.write("y\n")
			o.awaitWait()
			o.site.clock.Advance(10 * time.Minute)
			o.see("X3 OUTPUT COMPLETED", "2001.03.05  19.43")

			o.write("/X1 STARTED")
			o.see("19.33 X1 STARTED STOCK") // from before the power cut
			o.press(tcell.KeyCtrlT)
			o.write("/SELL\n\n")
			o.see("X3 SELL: JOR AND SYSOUT", "SYSTEM CRASH")
			o.write("/jl04\n\n")
			o.see("EXPLANATION", "as it was at the last commit")

			var records bytes.Buffer
			_, err := o.site.running().Export(context.Background(), "SHOP.STOCK", &records)
			require.NoError(t, err)
			assert.Equal(t, "01 0099 APPLES\n02 0198 PEARS\n", records.String())
			o.press(tcell.KeyCtrlQ)
			o.await(o.ended)
			assert.NoError(t, o.err)
			assert.True(t, o.screen.restored)
			assert.True(t, closed(o.site.running().Down()))
			assert.Equal(t, 1, o.site.left)
		})
	}
}

func TestEveryKeyHasAFunctionKeyAndAWord(t *testing.T) {
	o := sit(t, 80, 24)
	shows := map[string]string{
		"KEYS": "A FIRST TOUR", "DECKS": "─ DECKS", "JOBS": "ALL JOBS", "VOLUMES": "11 volumes", "EXPLAIN": "EXPLANATION",
		"FIND": "Find:", "ANSWER": "No question is open", "POWER": "POWER_CUT", "DRIVES": "WRITES",
	}
	for _, b := range bindings() {
		syntax, _ := gcos.Level{}.Syntax(b.word)
		assert.Empty(t, syntax, "%s hides a command of the system", b.word)
		if b.word == "QUIT" {
			continue
		}
		for _, use := range []func(){func() { o.press(b.function) }, func() { o.press(b.control) }, func() { o.write(b.word + "\n") }} {
			use()
			o.see(shows[b.word])
			o.press(tcell.KeyEsc, tcell.KeyEsc)
			o.lose(shows[b.word])
			o.see("Type a command")
		}
	}
	o.write("quit\n")
	o.await(o.ended)
}

func TestEndThenColdRestart(t *testing.T) {
	o := selling(t, newSite(t), 100, 40)
	o.write("ISL\n")
	o.see("the system is running")
	o.write("POWER_CUT\nISL TEPID\n")
	o.see("TEPID has no place", "THE SYSTEM IS DOWN", "when the system stopped")
	o.write("DJ\n")
	o.see("the system is down: ISL WARM")
	o.press(tcell.KeyCtrlV)
	o.see("can be read once the system is up")
	o.click("ISL COLD")
	o.see("X2 DELETED BY COLD RESTART", "GCOS READY")
	o.write("JOBS\n/STOCK\n\n")
	o.see("X1 STOCK: JOR AND SYSOUT", "JOBID=STOCK") // It ended before the ISL.
	o.write("JOBS x77\n")
	o.see("X77: JOR", "cannot be read")
	o.write("JOBS 1\n")
	o.see("JOBID=STOCK")
	o.write("END\nISL CLEAN\nDT\n")
	o.see("SYSTEM SHUTDOWN", "SYSTEM READY (CLEAN RESTART)", "S: DT")
}

func TestFailedLoads(t *testing.T) {
	broken := errors.New("SYS001 is not on the shelf")
	t.Run("the first ends the console", func(t *testing.T) {
		site := newSite(t)
		site.beforeLoad = func() error { return broken }
		o := approach(t, site, 80, 24)
		o.await(o.ended)
		assert.ErrorIs(t, o.err, broken)
		assert.True(t, o.screen.restored)
	})
	t.Run("a later one can be tried again", func(t *testing.T) {
		site, outcomes := newSite(t), make(chan error, 3)
		outcomes <- nil
		outcomes <- broken
		outcomes <- nil
		site.beforeLoad = func() error { return <-outcomes }
		o := approach(t, site, 80, 24)
		o.write("POWER_CUT\nISL\n")
		o.see("ISL FAILED: SYS001 is not on the shelf", "THE SYSTEM IS DOWN")
		o.write("ISL\n")
		o.see("GCOS READY")
	})
}

func TestQuit(t *testing.T) {
	t.Run("asks, waits for the step, and can stop waiting", func(t *testing.T) {
		o := selling(t, newSite(t), 80, 24)
		o.press(tcell.KeyCtrlQ)
		o.see("QUIT?", "X2 SELL, step 1 RECEDIT")
		o.press(tcell.KeyEnter)
		o.lose("QUIT?")
		assert.Equal(t, "READY", o.site.running().Status().State)
		o.write("QUIT\nw\n")
		o.see("GCOS ENDING", "SHUTTING DOWN. Waiting for X2 SELL", "^Q stops waiting")
		assert.False(t, closed(o.ended))
		o.press(tcell.KeyCtrlQ)
		o.await(o.ended)
		assert.NoError(t, o.err)
		assert.True(t, closed(o.site.running().Down()))
	})
	t.Run("ends by itself when the step does", func(t *testing.T) {
		o := selling(t, newSite(t), 80, 24)
		o.write("QUIT\nwait\n")
		o.see("GCOS ENDING")
		o.site.clock.Advance(time.Hour)
		o.await(o.ended)
		assert.NoError(t, o.err)
	})
	t.Run("leaves a joined system running", func(t *testing.T) {
		site := newSite(t)
		site.joined = true
		o := selling(t, site, 80, 24)
		o.see("ATTACHED")
		o.press(tcell.KeyF10)
		o.await(o.ended)
		assert.Equal(t, 1, site.left)
		assert.Equal(t, "EX", site.running().Status().Jobs[len(site.running().Status().Jobs)-1].State)
	})
	t.Run("asks nothing when the system is down", func(t *testing.T) {
		o := sit(t, 80, 24)
		o.write("POWER_CUT\n")
		o.see("THE SYSTEM IS DOWN")
		o.press(tcell.KeyCtrlQ)
		o.await(o.ended)
		assert.NoError(t, o.err)
	})
	t.Run("during a load shuts down what is loaded", func(t *testing.T) {
		site, proceed := newSite(t), make(chan error, 1)
		site.beforeLoad = func() error { return <-proceed }
		o := approach(t, site, 80, 24)
		o.write("QUIT\nx")
		o.seeLine("x")
		proceed <- nil
		o.await(o.ended)
		assert.True(t, closed(site.running().Down()))
	})
	t.Run("is not Ctrl-C", func(t *testing.T) {
		o := sit(t, 80, 24)
		o.press(tcell.KeyCtrlC)
		o.see("Nothing to cancel")
	})
}

func TestSuddenEndsRestoreTheTerminalAndLeaveTheSite(t *testing.T) {
	for name, end := range map[string]func(*operator){
		"context":       func(o *operator) { o.hangUp() },
		"lost terminal": func(o *operator) { o.send(tcell.NewEventError(errors.New("input/output error"))) },
	} {
		t.Run(name, func(t *testing.T) {
			o := selling(t, newSite(t), 80, 24)
			end(o)
			o.await(o.ended)
			assert.NoError(t, o.err)
			assert.True(t, o.screen.restored)
			assert.True(t, closed(o.site.running().Down()))
		})
	}
}

func TestASuddenEndLetsAStepFinish(t *testing.T) {
	o := selling(t, newSite(t), 80, 24)
	o.onLoop(func() { o.console.grace = patience })
	o.hangUp()
	system := o.site.running()
	for changed := system.Changed(); system.Status().State != "ENDING"; changed = system.Changed() {
		o.await(changed)
	}
	o.site.clock.Advance(time.Hour)
	o.await(o.ended)
	assert.Contains(t, fmt.Sprint(system.Events(0)), "X2.1 COMPLETED")
}

func TestPanicOffTheLoopRestoresTheTerminal(t *testing.T) {
	site := newSite(t)
	site.beforeLoad = func() error { panic("broken invariant") }
	o := approach(t, site, 80, 24)
	o.await(o.ended)
	assert.True(t, o.screen.restored)
	assert.True(t, strings.HasPrefix(o.panic, "broken invariant"), o.panic)
	o.panic = ""
}

func TestMemoryInUse(t *testing.T) {
	o := selling(t, newSite(t), 100, 40)
	o.see("1 EX, memory 2493K of 16384K")
	o.write("TJ X2 STRONG\n")
	o.see("memory 2458K of 16384K")
}
