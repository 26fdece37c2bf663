package screen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gdamore/tcell/v2"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// drawComplex gives each member of a pair a row at the top of v, and returns the rest.
func (c *console) drawComplex(v canvas) canvas {
	pair := c.status.Complex
	if pair == nil || v.h < v.edges()+len(pair.Members)+2 || c.state() == "DOWN" {
		return v
	}
	top, rest := v.splitRows(v.edges() + len(pair.Members))
	top = top.panel(strings.TrimSpace("COMPLEX "+pair.Name), link.ComplexState(pair))
	x := 0
	for y, m := range pair.Members {
		mark := "  "
		if m.Name == pair.Member {
			mark = "▸ "
		}
		end := top.put(0, y, fmt.Sprintf("%s%-4s ", mark, m.Name), plain)
		x = max(x, top.put(end, y, link.MemberState(pair, m), stateStyle(link.MemberState(pair, m)))+2)
	}
	// The TDSs come first, since not all may have room.
	services := slices.Clone(pair.Services)
	slices.SortStableFunc(services, func(a, b gcos.ServiceStatus) int { return strings.Compare(b.Type, a.Type) })
	const more = "+99: DSRV"
	x = max(x, len("> SIT1 CRASHED  "))
	for i, s := range services {
		w := 0
		for _, m := range pair.Members {
			w = max(w, len(s.Name)+1+max(len("BACKUP"), len(link.ServerState(s, m.Name))))
		}
		if last := i == len(services)-1; last && x+w > top.w || !last && x+w+2+len(more) > top.w {
			top.put(x, 0, fmt.Sprintf("+%d: DSRV", len(services)-i), faint)
			break
		}
		for y, m := range pair.Members {
			if state := link.ServerState(s, m.Name); state != "" {
				top.put(x, y, s.Name+" "+state, stateStyle(state))
			}
		}
		x += w + 2
	}
	return rest
}

func stateStyle(state string) tcell.Style {
	switch state {
	case "UP", "ACTIVE":
		return good
	case "BACKUP":
		return plain
	case "EMPTY", "DOWN":
		return faint
	case "CRASHED":
		return bad
	}
	return warning
}
