package screen

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gdamore/tcell/v2"
)

const previewBytes = 64 << 10

type entry struct {
	name   string
	folder bool
}

func (e entry) isDeck() bool { return !e.folder && strings.EqualFold(filepath.Ext(e.name), ".jcl") }

// readFolder lists a host folder, taking links for what they lead to.
func readFolder(folder string) (entries []entry, err error) {
	list, err := os.ReadDir(folder)
	for _, e := range list {
		isFolder := e.IsDir()
		if e.Type()&os.ModeSymlink != 0 {
			info, err := os.Stat(filepath.Join(folder, e.Name()))
			isFolder = err == nil && info.IsDir()
		}
		entries = append(entries, entry{e.Name(), isFolder})
	}
	return entries, err
}

// A deckPicker browses the host's folders. It keeps its place when it is closed.
type deckPicker struct {
	table
	console *console
	folder  string // as it would be typed after SJ
	title   string
	entries []entry

	preview    pager
	previewed  string
	previewing bool
}

func (c *console) openDecks() {
	c.home()
	p := c.decks
	p.titles, p.headless, p.open = []string{"NAME"}, true, p.pick
	c.open(p)
	p.visit(cmp.Or(p.folder, "."), p.current().name)
}

func (p *deckPicker) current() entry {
	if p.cursor < len(p.entries) {
		return p.entries[p.cursor]
	}
	return entry{}
}

// visit lists a folder, with the cursor on the name given or else on the first deck.
func (p *deckPicker) visit(folder, name string) {
	p.console.fetch(func() func() {
		entries, err := readFolder(folder)
		entries = slices.DeleteFunc(entries, func(e entry) bool { return e.name[0] == '.' })
		rank := func(e entry) int { return slices.Index([]bool{e.folder, e.isDeck(), true}, true) }
		slices.SortStableFunc(entries, func(a, b entry) int { return rank(a) - rank(b) })
		entries = slices.Insert(entries, 0, entry{"..", true})
		title, _ := filepath.Abs(folder)
		return func() {
			if err != nil {
				if p.console.notice = (line{text: err.Error(), style: bad}); p.entries != nil {
					return
				}
			}
			p.folder, p.title, p.entries, p.rows, p.previewed = folder, title, entries, nil, ""
			for _, e := range entries {
				switch {
				case e.folder:
					p.rows = append(p.rows, row{[]string{e.name + "/"}, accent})
				case e.isDeck():
					p.rows = append(p.rows, row{[]string{e.name}, strong})
				default:
					p.rows = append(p.rows, row{[]string{e.name}, plain})
				}
			}
			if p.cursor = slices.IndexFunc(entries, func(e entry) bool { return e.name == name }); p.cursor < 0 {
				p.cursor = max(slices.IndexFunc(entries, entry.isDeck), min(1, len(entries)-1))
			}
		}
	})
}

func (p *deckPicker) up() { p.visit(filepath.Join(p.folder, ".."), filepath.Base(p.title)) }

func (p *deckPicker) pick(i int) {
	c, e := p.console, p.entries[i]
	path := filepath.Join(p.folder, e.name)
	switch {
	case e.name == "..":
		p.up()
	case e.folder:
		p.visit(path, "")
	default:
		c.home()
		c.line.remember("SJ " + path)
		c.queue(&command{text: "SJ " + path, deck: path, chosen: true})
	}
}

func (p *deckPicker) hints() string {
	if p.current().folder {
		return "↑↓ choose  Enter open  ← parent  / find  Tab path"
	}
	return "↑↓ choose  Enter submit  ← parent  PgDn read on  / find  Tab path"
}

func (p *deckPicker) key(key tcell.Key) {
	switch {
	case key == tcell.KeyLeft || key == tcell.KeyBackspace:
		p.up()
	case key == tcell.KeyRight && p.current().folder:
		p.pick(p.cursor)
	case key == tcell.KeyTab:
		p.askFolder()
	case (key == tcell.KeyPgUp || key == tcell.KeyPgDn) && !p.current().folder:
		p.preview.key(key)
	default:
		p.table.key(key)
	}
}

func (p *deckPicker) askFolder() {
	c := p.console
	c.prompt = &prompt{field: newField("Folder: "), hints: "Enter goes there  Esc stays", act: func(key tcell.Key, text string) {
		if key != tcell.KeyEnter {
			return
		}
		if home, err := os.UserHomeDir(); err == nil && (text == "~" || strings.HasPrefix(text, "~/")) {
			text = home + text[1:]
		}
		if !filepath.IsAbs(text) {
			text = filepath.Join(p.folder, text)
		}
		c.prompt = nil
		p.visit(filepath.Clean(text), "")
	}}
}

func (p *deckPicker) draw(v canvas) {
	list, preview := v.splitColumns(clamp(v.w/3, 22, 44))
	p.table.draw(list.panel("DECKS", p.place()))
	path := filepath.Join(p.folder, p.current().name)
	if p.previewed != path && !p.previewing && len(p.entries) > 0 {
		p.previewed, p.previewing, p.preview = path, true, pager{}
		p.console.spawn(func() {
			lines := readPreview(path)
			p.console.post(func() { p.preview, p.previewing = pager{lines: lines, wraps: true, indent: 4}, false })
		})
	}
	title := []rune(filepath.Join(p.title, p.current().name))
	if room := max(preview.w-26, 12); len(title) > room {
		title = append([]rune("…"), title[len(title)-room:]...)
	}
	p.preview.drawPanel(preview, string(title))
}

var jobCard = regexp.MustCompile(`(?i)^\s*\$(JOB|ENDJOB|INPUT|ENDINPUT)\b`)

func readPreview(path string) (lines []line) {
	text, err := readStart(path)
	if err != nil {
		return linesOf(err.Error(), warning)
	}
	lines = linesOf(string(text[:min(len(text), previewBytes)]), plain)
	for i, l := range lines {
		if jobCard.MatchString(l.text) {
			lines[i].style = accent
		}
	}
	if len(text) > previewBytes {
		lines = append(lines, line{text: "(the preview ends here; the file goes on)", style: warning})
	}
	return lines
}

// readStart reads a little more than a preview holds; of a folder, its names.
func readStart(path string) (text []byte, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		entries, err := readFolder(path)
		for _, e := range entries {
			if e.name[0] != '.' && len(text) <= previewBytes {
				name := clean(e.name)
				if e.folder {
					name += "/"
				}
				text = append(text, name+"\n"...)
			}
		}
		return text, err
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("not an ordinary file") // Reading a pipe would block, or use it up.
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if text, err = io.ReadAll(io.LimitReader(f, previewBytes+1)); bytes.IndexByte(text, 0) >= 0 {
		return nil, errors.New("not text: " + size(info.Size()))
	}
	return text, err
}
