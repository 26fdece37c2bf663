package screen

import (
	"testing"

	"github.com/gdamore/tcell/v2"

	"dps7/console/internal/link"
	"dps7/jas"
)

func TestMaintainJASHasItsOwnPromptAndVerbs(t *testing.T) {
	o := sit(t, 80, 24)
	o.write("MNJAS\nJAS BLUE\n")
	o.see("S: MNJAS", "M: JAS BLUE", "MAINTAIN_JAS on BLUE")
	o.write("TRANSFER_P")
	o.press(tcell.KeyTab)
	o.see("M: TRANSFER_PRIMARY", "WAIT_DEVICE")
	o.press(tcell.KeyEsc)
	o.write("QUIT\nDT\n")
	o.see("M: QUIT", "S: DT")
	o.write("MNJAS GREEN\n")
	o.see("MAINTAIN_JAS on GREEN")
	o.write("/\nDJ\n")
	o.see("M: /", "NO JOBS")
}

func TestQuestionsAndMenusWorkInMaintainJAS(t *testing.T) {
	inFolder(t, map[string]string{"save.jcl": saveDeck})
	o := sit(t, 80, 24)
	o.see("SYSTEM READY")
	o.run(stockDeck)
	o.write("SJ save.jcl\nMNJAS\n")
	o.see("MOUNT TAP001", "MAINTAIN_JAS on SYS")
	o.write("01 YES\n")
	o.see("X2.1 COMPLETED", "MAINTAIN_JAS on SYS")
	o.press(tcell.KeyCtrlP)
	o.click("POWER_CUT")
	o.see("S: POWER_CUT", "GCOS DOWN")
	o.write("ISL\nDT\n")
	o.see("S: DT")
}

// journalling is a system with the journals that a test gives it.
type journalling struct {
	link.System
	status jas.Status
}

func (s journalling) Journals() jas.Status { return s.status }

func TestJournalsPanelShowsEachJAS(t *testing.T) {
	show := func(status jas.Status) *operator {
		site := newSite(t)
		site.wrap = func(s link.System) link.System { return journalling{s, status} }
		return approach(t, site, 80, 24)
	}
	show(jas.Status{}).see("BEFORE none", "AFTER  none")

	o := show(jas.Status{BeforeCapacity: 100, Journals: []jas.FileStatus{
		{JAS: "SYS", Name: "SYS.JA.J1JRN001", Active: true, Current: true, Bytes: 100, Capacity: 100},
		{JAS: "BLUE", Name: "BLUE.JA.J1JRN001", Active: true, Current: true, Bytes: 100, Capacity: 100},
		{JAS: "GREEN", Name: "GREEN.JA.J1JRN001", Active: true, Current: true, Bytes: 100, Capacity: 100},
		{JAS: "GREEN", Name: "GREEN.JA.J2JRN001", Capacity: 100},
	}})
	o.see("SYS 100% BLUE 100% GREEN 50%")
	o.resize(140, 44)
	o.see("AFTER SYS", "AFTER BLUE", "AFTER GREEN", "▸GREEN.JA.J1JRN001", "1 file available")
}
