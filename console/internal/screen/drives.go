package screen

import (
	"fmt"
	"slices"

	"github.com/gdamore/tcell/v2"

	"dps7/machine"
)

// shownDrives leaves out the empty disk drives, of which there are dozens, and
// unless asked the empty tape drives.
func (c *console) shownDrives(emptyTapes bool) []machine.DriveStatus {
	return slices.DeleteFunc(slices.Clone(c.status.Drives), func(d machine.DriveStatus) bool {
		return d.Medium == "" && !d.Offline && (d.Kind == machine.DiskDrive || !emptyTapes)
	})
}

// driveState is a lamp and a word for what a drive is doing.
func (c *console) driveState(d machine.DriveStatus) (light, word string, style tcell.Style) {
	switch l := c.lamps[d.Name]; {
	case c.state() == "DOWN":
		return "·", "off", faint
	case d.Offline:
		return "x", "OUT", bad
	case l.read && l.wrote:
		return "●", "R+W", good.Bold(true)
	case l.wrote:
		return "●", "WRITE", good.Bold(true)
	case l.read:
		return "●", "READ", good.Bold(true)
	case d.Medium == "":
		return "·", "", faint
	case d.InUse:
		return "○", "open", plain
	}
	return "○", "idle", plain
}

func tapePosition(d machine.DriveStatus) string {
	switch {
	case d.Kind == machine.DiskDrive || d.Medium == "":
		return ""
	case d.Position == 0:
		return "BOT"
	}
	return "@" + size(d.Position)
}

func (c *console) driveTable() table {
	t := table{titles: []string{"DRIVE", "MEDIUM", "STATE", ">READS", ">WRITES", ">TAPE"}}
	for _, d := range c.shownDrives(true) {
		light, word, style := c.driveState(d)
		cells := []string{light + " " + d.Name, string(d.Medium), word, fmt.Sprint(d.Reads), fmt.Sprint(d.Writes), tapePosition(d)}
		if d.Medium == "" {
			cells[1], cells[3], cells[4] = "-", "", ""
		}
		t.rows = append(t.rows, row{cells, style})
	}
	return t
}

func more(hidden int) string {
	if hidden <= 0 {
		return ""
	}
	return fmt.Sprintf("%d more: ^D", hidden)
}

func (c *console) drawDrives(v canvas) {
	v.onClick(c.openDrives)
	t := c.driveTable()
	t.draw(v.panel("DRIVES", more(len(t.rows)+1+v.edges()-v.h)))
}

// drawDriveStrip is the small form. Tapes come first if not all have room.
func (c *console) drawDriveStrip(v canvas) {
	const cell = 22
	v.onClick(c.openDrives)
	drives, rows := c.shownDrives(false), v.h-1
	room := rows * (v.w / cell)
	inside := v.panel("DRIVES", more(len(drives)-room))
	if len(drives) > room {
		tapes := slices.IndexFunc(drives, func(d machine.DriveStatus) bool { return d.Kind != machine.DiskDrive })
		drives = slices.Concat(drives[max(tapes, 0):], drives[:max(tapes, 0)])[:room]
	}
	for i, d := range drives {
		light, word, style := c.driveState(d)
		if at := tapePosition(d); at != "" && !d.Offline && c.state() != "DOWN" {
			word = at
		}
		inside.put(i/rows*cell, i%rows, fmt.Sprintf("%s %s %-6s %s", light, d.Name, d.Medium, word), style)
	}
}

// A drivesPage has the drives and the journals in full.
type drivesPage struct {
	table
	console *console
}

func (c *console) openDrives() {
	c.home()
	p := &drivesPage{console: c}
	p.open = func(i int) {
		if drives := c.shownDrives(true); i < len(drives) && drives[i].Medium != "" {
			c.openVolumesAt(drives[i].Medium)
		}
	}
	p.refresh()
	c.open(p)
}

func (p *drivesPage) refresh() {
	t := p.console.driveTable()
	p.titles, p.rows = t.titles, t.rows
}

func (p *drivesPage) hints() string { return "↑↓ drive  Enter its volume" }

func (p *drivesPage) draw(v canvas) {
	drives, journals := v.splitRows(min(len(p.rows)+1+v.edges(), v.h/2))
	if v.w >= 80 {
		drives, journals = v.splitColumns(max(v.w*2/5, 44))
	}
	p.table.draw(drives.panel("DRIVES", ""))
	p.console.drawJournals(journals)
}
