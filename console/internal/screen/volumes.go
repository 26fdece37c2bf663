package screen

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gdamore/tcell/v2"

	"dps7/console/internal/plural"
	"dps7/disk"
	"dps7/gcos"
	"dps7/internal/codepage"
)

// A shelfPage lists the volumes.
type shelfPage struct {
	table
	console *console
}

func (c *console) openVolumes() {
	c.home()
	c.openVolumesAt("")
}

func (c *console) openVolumesAt(name disk.Name) {
	s := c.session
	if s == nil || s.down {
		c.notice = line{text: "The volumes can be read once the system is up.", style: warning}
		return
	}
	p := &shelfPage{console: c}
	p.titles, p.empty = []string{"VOLUME", "CLASS", "ORG", "DRIVE", ">FILES", ">FREE", "IMAGE"}, "Reading the shelf."
	c.open(p)
	c.fetch(func() func() {
		volumes, err := s.system.Volumes()
		slices.SortStableFunc(volumes, func(a, b gcos.VolumeInfo) int {
			return slices.Index([]bool{true, false}, a.Disk) - slices.Index([]bool{true, false}, b.Disk)
		})
		return func() {
			p.show(volumes, c.reason(err))
			p.cursor = max(0, slices.IndexFunc(volumes, func(v gcos.VolumeInfo) bool { return v.Name == name }))
		}
	})
}

func (p *shelfPage) show(volumes []gcos.VolumeInfo, err error) {
	c := p.console
	if p.empty = "The shelf is empty."; len(volumes) == 0 {
		p.problem = err
	} else if err != nil {
		c.say(err.Error(), bad)
	}
	for _, v := range volumes {
		r := row{cells: []string{string(v.Name), v.Class, string(v.Org), "", fmt.Sprint(v.Files), size(v.FreeBytes), v.Path}}
		for _, d := range c.status.Drives {
			if d.Medium == v.Name {
				r.cells[3] = d.Name
			}
		}
		if !v.Disk {
			r.cells[1], r.cells[4], r.cells[5] = "tape", "", ""
		} else if v.Problem != "" {
			r.cells[4], r.cells[5], r.cells[6], r.style = "", "", v.Problem, bad
		}
		p.rows = append(p.rows, r)
	}
	p.open = func(i int) { c.openVTOC(volumes[i]) }
}

func (p *shelfPage) hints() string { return "↑↓ volume  Enter its VTOC  / find" }

func (p *shelfPage) draw(v canvas) {
	p.table.draw(v.panel("VOLUMES", plural.Count(len(p.rows), "volume")))
}

// A vtocPage lists a disk's files, over a map of where they lie.
type vtocPage struct {
	table
	volume gcos.VolumeInfo
	files  []gcos.FileInfo
}

func (c *console) openVTOC(volume gcos.VolumeInfo) {
	p, s := &vtocPage{volume: volume}, c.session
	p.titles, p.empty = []string{"FILE", "ORG", ">BLKSIZE", ">BLOCKS", ">RECORDS", ">EXTENTS", ""}, "Reading the VTOC."
	p.open = func(i int) { c.openFile(volume, p.files, p.files[i]) }
	c.open(p)
	c.fetch(func() func() {
		files, err := s.system.VolumeFiles(volume.Name)
		return func() {
			p.files, p.problem, p.empty = files, c.reason(err), "The volume has no files."
			for _, f := range files {
				r := row{cells: []string{f.Name, f.Organization, fmt.Sprint(f.BlockSize), fmt.Sprint(f.Blocks), "", fmt.Sprint(len(f.Extents)), ""}}
				if f.RecordSize > 0 {
					r.cells[4] = fmt.Sprint(f.Records)
				}
				if f.Open {
					r.cells[6], r.style = "OPEN", warning
				}
				p.rows = append(p.rows, r)
			}
		}
	})
}

func (p *vtocPage) hints() string { return "↑↓ file  Enter open  / find" }

func (p *vtocPage) draw(v canvas) {
	note := ""
	if p.problem == nil && p.volume.Cylinders > 0 {
		m := extentMap{volume: p.volume, files: p.files}
		if len(p.files) > 0 {
			m.name, m.marked = p.files[p.cursor].Name, p.files[p.cursor].Extents
		}
		v = m.draw(v)
		note = fmt.Sprintf("%s %s, %s, %s free", p.volume.Class, p.volume.Org, plural.Count(len(p.files), "file"), size(p.volume.FreeBytes))
	}
	p.table.draw(v.panel("VTOC OF "+string(p.volume.Name), note))
}

// A filePage describes a file, and lists its extents.
type filePage struct {
	table
	file   gcos.FileInfo
	layout extentMap
}

func (c *console) openFile(volume gcos.VolumeInfo, files []gcos.FileInfo, f gcos.FileInfo) {
	p := &filePage{file: f, layout: extentMap{volume: volume, files: files}}
	p.titles, p.empty = []string{">EXTENT", "FROM CYL/HEAD", "TO", "BLOCKS", ">SIZE"}, "The file has no space."
	var starts []int64
	var next int64
	for i, e := range f.Extents {
		p.rows = append(p.rows, row{cells: []string{
			fmt.Sprint(i + 1), e.First.String(), e.Last.String(), fmt.Sprintf("%d-%d", next, next+e.Blocks-1), size(e.Blocks * int64(f.BlockSize)),
		}})
		starts, next = append(starts, next), next+e.Blocks
	}
	p.open = func(i int) { c.openBlock(volume.Name, f, starts[i]) }
	c.open(p)
}

func (p *filePage) hints() string { return "↑↓ extent  Enter its blocks" }

func (p *filePage) draw(v canvas) {
	f := p.file
	if len(f.Extents) > 0 {
		p.layout.name, p.layout.marked = fmt.Sprintf("extent %d", p.cursor+1), f.Extents[p.cursor:p.cursor+1]
	}
	v = p.layout.draw(v).panel(fmt.Sprintf("%s ON %s", f.Name, p.layout.volume.Name), "")
	y := v.prose(0, fmt.Sprintf("%s, %s of %d bytes", f.Organization, plural.Count(int(f.Blocks), "block"), f.BlockSize), plain)
	if f.RecordSize > 0 {
		y = v.prose(y, fmt.Sprintf("At its last close: %s of up to %d bytes, in %s", plural.Count(int(f.Records), "record"), f.RecordSize, cmp.Or(f.Code, codepage.Latin1.Name)), plain)
		v.put(v.put(0, y, "Blocks used ", plain), y, gauge(f.UsedBlocks, f.Blocks, 30), accent)
		y++
	}
	if f.Open {
		y = v.prose(y, "It is being updated, or else it is unstable.", warning)
	}
	_, v = v.splitRows(y + 1)
	p.table.draw(v)
}

// An extentMap shows a volume's tracks in order, many to a cell.
type extentMap struct {
	volume gcos.VolumeInfo
	files  []gcos.FileInfo
	name   string
	marked []disk.Extent
}

// draw draws the map at the foot of v, and returns the rest.
func (m extentMap) draw(v canvas) canvas {
	tracks := m.volume.Cylinders * m.volume.Tracks
	if v.h < 10 || v.w < 10 || tracks == 0 {
		return v
	}
	rest, v := v.splitRows(v.h - v.h/5 - 1 - v.edges())
	v = v.panel("EXTENT MAP", fmt.Sprintf("%d cylinders of %d tracks", m.volume.Cylinders, m.volume.Tracks))
	grid, legend := v.splitRows(v.h - 1)
	cells := grid.w * grid.h
	paint := func(first, last disk.Track, glyph string, style tcell.Style) {
		from, to := first.Cylinder*m.volume.Tracks+first.Head, last.Cylinder*m.volume.Tracks+last.Head+1
		for i := from * cells / tracks; i < min(cells, (to*cells+tracks-1)/tracks); i++ {
			grid.put(i%grid.w, i/grid.w, glyph, style)
		}
	}
	grid.fill("·", faint)
	for _, f := range m.files {
		for _, e := range f.Extents {
			paint(e.First, e.Last, "▒", plain)
		}
	}
	for _, t := range m.volume.BadTracks {
		paint(t, t, "X", bad)
	}
	for _, e := range m.marked {
		paint(e.First, e.Last, "█", accent)
	}
	x := 0
	if m.marked != nil {
		x = legend.put(0, 0, "█ "+m.name+"  ", accent)
	}
	x = legend.put(x, 0, "▒ allocated  · free", faint)
	if len(m.volume.BadTracks) > 0 {
		legend.put(x, 0, "  X bad track", bad)
	}
	return rest
}
