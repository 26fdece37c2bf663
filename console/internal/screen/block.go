package screen

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/gdamore/tcell/v2"

	"dps7/console/internal/link"
	"dps7/disk"
	"dps7/gcos"
	"dps7/internal/codepage"
)

// A blockPage shows one block of a file in hex and text.
type blockPage struct {
	pager
	console *console
	volume  disk.Name
	file    gcos.FileInfo
	code    int

	// number is the block asked for, and shown the one that has come.
	number, shown int64
	data          []byte
	verdict       string
	problem       error
	perRow        int
}

func (c *console) openBlock(volume disk.Name, file gcos.FileInfo, number int64) {
	p := &blockPage{console: c, volume: volume, file: file, shown: number, verdict: "reading", perRow: 16}
	p.code = max(0, slices.IndexFunc(codepage.All, func(code *codepage.Table) bool { return code.Name == file.Code }))
	c.open(p)
	p.read(number)
}

func (p *blockPage) read(number int64) {
	c, s := p.console, p.console.session
	p.number = number
	c.fetch(func() func() {
		data, sound, err := s.system.ReadBlock(c.desk.As(c.ctx), p.volume, p.file.Name, number)
		return func() {
			if p.number != number {
				return
			}
			p.shown, p.data, p.problem, p.top = number, data, c.reason(err), 0
			switch {
			case link.Forbidden(err):
				p.verdict = "not allowed"
			case err != nil:
				p.verdict = "unreadable"
			case sound:
				p.verdict = "checksum good"
			case slices.ContainsFunc(data, func(b byte) bool { return b != 0 }):
				p.verdict = "CHECKSUM BAD"
			default:
				p.verdict = "never written, or wiped"
			}
			p.format()
		}
	})
}

func (p *blockPage) format() {
	if p.lines = nil; link.Forbidden(p.problem) {
		p.lines = linesOf(notForYou(p.problem), warning)
	} else if p.problem != nil {
		p.lines = linesOf(p.problem.Error(), bad)
	}
	p.wraps = p.problem != nil
	// Runs of like rows are folded, since a CI keeps its records at its end.
	rows := slices.Collect(slices.Chunk(p.data, p.perRow))
	for i := 0; i < len(rows); i++ {
		p.lines = append(p.lines, line{text: p.dump(i*p.perRow, rows[i])})
		like := 0
		for i+like+1 < len(rows) && slices.Equal(rows[i+like+1], rows[i]) {
			like++
		}
		if like > 1 {
			i += like
			p.lines = append(p.lines, line{text: fmt.Sprintf("      the same up to %04X", (i+1)*p.perRow-1), style: faint})
		}
	}
}

func (p *blockPage) dump(offset int, row []byte) string {
	var hex, text strings.Builder
	for i, b := range row {
		if i%4 == 0 {
			hex.WriteByte(' ')
		}
		fmt.Fprintf(&hex, "%02X ", b)
		if r := rune(codepage.All[p.code].Latin[b]); unicode.IsGraphic(r) {
			text.WriteRune(r)
		} else {
			text.WriteByte('.')
		}
	}
	return fmt.Sprintf("%04X %-*s %s", offset, p.perRow/4*13, &hex, &text)
}

func (p *blockPage) hints() string {
	return "← previous  → next  Enter go to block  Tab " + codepage.All[(p.code+1)%len(codepage.All)].Name + "  / find"
}

func (p *blockPage) key(key tcell.Key) {
	switch key {
	case tcell.KeyLeft:
		p.read(max(0, p.number-1))
	case tcell.KeyRight:
		p.read(min(p.file.Blocks-1, p.number+1))
	case tcell.KeyTab:
		p.code = (p.code + 1) % len(codepage.All)
		p.format()
	case tcell.KeyEnter:
		p.askNumber()
	default:
		p.pager.key(key)
	}
}

func (p *blockPage) askNumber() {
	c := p.console
	c.prompt = &prompt{field: newField("Block: "), hints: "Enter goes there  Esc stays", act: func(key tcell.Key, text string) {
		if key != tcell.KeyEnter {
			return
		}
		number, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
		if err != nil || number < 0 || number >= p.file.Blocks {
			c.prompt.problem = fmt.Sprintf("%s has blocks 0 to %d", p.file.Name, p.file.Blocks-1)
			return
		}
		c.prompt = nil
		p.read(number)
	}}
}

func (p *blockPage) draw(v canvas) {
	v = v.panel(fmt.Sprintf("%s BLOCK %d OF 0-%d", p.file.Name, p.shown, p.file.Blocks-1), codepage.All[p.code].Name+", "+p.verdict)
	perRow := 32
	for perRow > 4 && 6+perRow/4*17 > v.w {
		perRow /= 2
	}
	if perRow != p.perRow {
		p.top, p.perRow = p.top*p.perRow/perRow, perRow
		p.format()
	}
	p.pager.draw(v)
}
