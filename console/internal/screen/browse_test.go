package screen

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/gdamore/tcell/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/console/internal/link"
	"dps7/disk"
	"dps7/gcos"
)

func TestDeckPicker(t *testing.T) {
	inFolder(t, map[string]string{"night/bad.jcl": "$JOB BAD, USER=X;\nPRONT;\n$ENDJOB;\n", "night/image.dsk": "\x00\x01", "notes.txt": "remember", ".hidden": ""})
	o := sit(t, 80, 24)
	o.press(tcell.KeyCtrlO)
	assert.NotContains(t, o.see("night/", "notes.txt", "image.dsk").String(), ".hidden")
	o.press(tcell.KeyRight, tcell.KeyDown)
	o.see("not text")
	o.press(tcell.KeyLeft, tcell.KeyDown)
	o.see("remember")
	o.write("\tnowhere\n")
	o.see("open nowhere:", "notes.txt")
	o.write("\tnight\n\n")
	o.see("bad.jcl:2:1:", "does not translate")
	o.press(tcell.KeyUp)
	o.see("S: SJ night", "START_JOB [member]")
}

func TestListingFollowsARunningJob(t *testing.T) {
	o := selling(t, newSite(t), 80, 24)
	o.press(tcell.KeyCtrlT, tcell.KeyTab)
	o.see("HJ X2", "TJ X2")
	o.press(tcell.KeyEsc, tcell.KeyEnter, tcell.KeyEnd)
	assert.NotContains(t, o.see("X2 SELL: JOR", "STEP STARTED").String(), "JOB COMPLETED")
	o.site.clock.Advance(time.Hour)
	o.see("RESULT: JOB COMPLETED")
	o.write("/assign s\n\n")
	o.see("HELP ASSIGN says more")
	o.write("/zebra")
	o.see("No line has zebra")
}

func TestJobMenu(t *testing.T) {
	o := selling(t, newSite(t), 80, 24)
	o.write("JOBS\n\tterm\n")
	o.see("ALL JOBS", "RR01 X2.1")
}

// verbose is a system whose listings are long.
type verbose struct{ link.System }

func (verbose) WriteListing(_ context.Context, _ gcos.RON, w io.Writer) error {
	for i := 1; i <= keptHead+keptTail+700; i++ {
		if _, err := fmt.Fprintf(w, "ITEM %d.\n", i); err != nil {
			return err
		}
	}
	return nil
}

func TestLongListingSaysThatItIsCut(t *testing.T) {
	site := newSite(t)
	site.wrap = func(s link.System) link.System { return verbose{s} }
	o := approach(t, site, 80, 24)
	o.see("SYSTEM READY")
	o.run(stockDeck)
	o.click("X1  STOCK")
	o.see("CUT BY 700 LINES", "ITEM 1.")
	o.write("/left out\n")
	o.see("ITEM 20000.", "700 lines left out", "ITEM 20701.")
	o.press(tcell.KeyEnd)
	o.see("ITEM 25700.")
}

func TestExcerptBoundsALine(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	e := &excerpt{ctx: ctx}
	for range 100 {
		fmt.Fprint(e, strings.Repeat("x", 999))
	}
	fmt.Fprint(e, "\nlast")
	assert.Equal(t, []line{{text: strings.Repeat("x", longestLine) + "… (line cut)"}, {text: "last"}}, e.lines())
	cancel()
	_, err := e.Write([]byte("more"))
	assert.ErrorIs(t, err, context.Canceled)
}

func TestVolumeToBlock(t *testing.T) {
	o := sit(t, 80, 24)
	o.run(stockDeck)
	o.write("VOLUMES\n/usr002\n\n")
	o.see("VTOC OF USR002", "SHOP.STOCK  INDEXED", "EXTENT MAP", "█·", "█ SHOP.STOCK")
	o.press(tcell.KeyEnter)
	o.see("SHOP.STOCK ON USR002", "2 records of up to 30 bytes", "█ extent 1")
	o.press(tcell.KeyEnter)
	o.see("BLOCK 0 OF", "checksum good", "50 45 41", "PEARS", "the same up to")
	o.press(tcell.KeyTab)
	o.see("EBCDIC037, checksum good", "50 45 41", "&á") // PE, read as EBCDIC
	o.press(tcell.KeyRight)
	o.see("BLOCK 1 OF")
	o.write("\n99999\n")
	o.see("SHOP.STOCK has blocks 0 to")
	o.press(tcell.KeyCtrlU)
	o.write("9\n")
	o.see("BLOCK 9 OF", "never written")
	o.press(tcell.KeyEsc, tcell.KeyEsc, tcell.KeyEsc)
	o.write("/TAP001\n\n")
	o.see("VTOC OF TAP001", "LIST_FILE")
}

// decayed is a system whose first blocks fail their checksums, and whose others cannot be read.
type decayed struct{ link.System }

func (decayed) ReadBlock(_ context.Context, _ disk.Name, _ string, number int64) ([]byte, bool, error) {
	if number > 0 {
		return nil, false, errors.New("device error")
	}
	return []byte("REMAINS"), false, nil
}

func TestDamagedBlocks(t *testing.T) {
	site := newSite(t)
	site.wrap = func(s link.System) link.System { return decayed{s} }
	o := approach(t, site, 80, 24)
	o.see("SYSTEM READY", "SYS001")
	o.write("DRIVES\n\n\n\n\n")
	o.see("BLOCK 0 OF", "CHECKSUM BAD", "REMAINS")
	o.press(tcell.KeyRight)
	assert.NotContains(t, o.see("BLOCK 1 OF", "unreadable", "device error").String(), "REMAINS")
}

func TestMouse(t *testing.T) {
	shopFolder(t)
	o := sit(t, 160, 50)
	o.click("Decks")
	o.click("2-save.jcl")
	o.see("$JOB SAVE")
	o.click("1-stock.jcl")
	o.see("$JOB STOCK")
	o.click("1-stock.jcl")
	o.see("X1 OUTPUT COMPLETED")
	o.write("SJ 2-save.jcl\n")
	o.click(" 01 YES ")
	o.see("X2 OUTPUT COMPLETED")
	o.click("X2 STARTED")
	o.see("The scheduler has started the job")
	o.click("Esc back")
	o.click("X1   STOCK")
	o.see("X1 STOCK: JOR AND SYSOUT", "line 1 of")
	o.point("JOBID=STOCK", tcell.WheelDown)
	o.see("line 4 of")
	o.click("Volumes")
	o.click("USR002.dsk")
	o.click("USR002.dsk")
	o.see("VTOC OF USR002")
	o.click("Power")
	o.click("END ")
	o.see("THE SYSTEM IS DOWN")
}

func TestLogScrollbackAndSearch(t *testing.T) {
	o := sit(t, 80, 24)
	o.write("DT\nHELP\nHELP SJ\nDT\nDR\n")
	o.see("S: DR")
	o.press(tcell.KeyHome)
	o.see("SYSTEM READY", "back to the end")
	o.run(stockDeck)
	o.see("X1  STOCK  DONE", "SYSTEM READY")
	o.press(tcell.KeyPgDn)
	o.lose("SYSTEM READY")
	o.press(tcell.KeyEsc)
	o.see("X1 OUTPUT COMPLETED")
	o.write("FIND s: dt\n")
	o.see("Find: s: dt", "S: DR")
	o.press(tcell.KeyUp)
	assert.Equal(t, matched, o.see("line 2 of").styleOf("S: DT"))
}

func TestLogIsBounded(t *testing.T) {
	c := &console{log: &pager{}}
	for i := range 3 * keptLogLines {
		c.say(fmt.Sprint(i), plain)
	}
	assert.LessOrEqual(t, len(c.log.lines), keptLogLines*11/10)
	assert.Contains(t, c.log.lines[0].text, "no longer kept")
	assert.Equal(t, fmt.Sprint(3*keptLogLines-1), c.log.lines[len(c.log.lines)-1].text)
}

func TestHostileText(t *testing.T) {
	const hostile, shown = "[red]\x1b[31m[::b]", "[red]·[31m[::b]"
	name := "[blue]\x1b]0;x\a.jcl"
	if runtime.GOOS == "windows" {
		t.Skip("a file name there cannot hold control characters")
	}
	inFolder(t, map[string]string{name: strings.NewReplacer("APPLES", hostile, "PRINT ", "SEND '[green]hi';\nPRINT ").Replace(stockDeck) + "\u009b\u202e\xff"})
	o := sit(t, 160, 50)
	inert := func(text string) {
		t.Helper()
		p := o.see(text)
		foreground, _, _ := p.styleOf(text).Decompose()
		assert.NotContains(t, []tcell.Color{tcell.ColorRed, tcell.ColorBlue, tcell.ColorGreen}, foreground)
		for _, row := range p.rows {
			require.Equal(t, clean(row), row)
		}
	}
	o.press(tcell.KeyCtrlO)
	inert(shown)
	inert("[blue]·]0;x·.jcl")
	o.press(tcell.KeyEnter)
	inert("S: SJ [blue]·]0;x·.jcl")
	inert("[green]hi")
	o.see("X1 OUTPUT COMPLETED")
	o.write("JOBS\n\n/0100\n")
	inert("01 0100 [red]")
	o.write("VOLUMES\n/USR002\n\n\n\n")
	inert("[red].[31m")
	o.write("SJ [yellow]\u009b")
	o.seeLine("SJ [yellow]·")
	o.write("\n")
	inert("open [yellow]·")
}
