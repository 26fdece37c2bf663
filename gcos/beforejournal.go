package gcos

import (
	"cmp"
	"errors"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// beforeJournalEvent puts what the Before Journal reports on the console.
func (s *System) beforeJournalEvent(e jas.Event) {
	if e.Kind == jas.ExtensionRefused {
		s.say(message.NoExtension.With(cmp.Or(ownerOf(e.Unit), "SYSTEM"), e.Volume, rc.Of(e.Err)))
	}
}

// overflow picks the user disk with the most room. The latch is held, so nobody
// can be asked; and the After Journal's disks must not share a fault with it.
func (s *System) overflow(unit jas.UnitID, tried []disk.Name) (best disk.Name, found bool) {
	media, err := s.Machine().Shelf()
	var most int64
	for _, medium := range media {
		if !medium.Disk || slices.Contains(tried, medium.Name) || s.site.JAS.HoldsJournal(medium.Name) {
			continue
		}
		if d, err := s.Machine().MountDisk(medium.Name); err == nil {
			if free := d.Free(4096); free > most && d.Writable() {
				best, most = medium.Name, free
			}
			d.Release()
		}
	}
	if !errors.Is(err, machine.ErrPowerOff) {
		s.say(message.MoreSpace.With(cmp.Or(ownerOf(unit), "SYSTEM"), cmp.Or(best, "NO")))
	}
	return best, best != ""
}
