package gcos

import (
	"errors"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine/rc"
)

// journalEvent puts what the JAS reports on the console, and keeps the catalog
// up with the secondary files that are active.
func (s *System) journalEvent(e jas.Event) {
	switch e.Kind {
	case jas.JournalOpened:
		switch {
		case e.Spare > 0:
			s.say(message.JournalOn.With(e.JAS, e.Volume, e.File))
		case e.Next != "":
			s.say(message.JournalNext.With(e.JAS, e.Volume, e.File, e.Next))
		default:
			s.say(message.JournalLast.With(e.JAS, e.Volume, e.File))
		}
	case jas.JournalExhausted:
		s.say(message.JournalFull.With(e.JAS))
	case jas.JournalFailed:
		s.say(message.JournalUnwritable.With(e.JAS, e.File))
		s.note(erlog.Journal, "%s: %v", e.File, e.Err)
	case jas.JournalRecycled, jas.JournalDiscarded:
		if e.Kind == jas.JournalRecycled {
			s.say(message.Recycled.With(e.JAS, e.File))
		}
		if e.Secondary {
			s.noteCatalog(e.File, s.site.Catalog.Remove(e.File))
		}
	case jas.SecondaryOpened:
		s.noteCatalog(e.File, s.site.Catalog.Put(catalog.JournalEntry(e.File, e.Class, e.Volume)))
	case jas.DirectoryLost:
		if e.JAS == jas.Sys {
			s.say(message.NoSysDirectory.With(rc.Of(e.Err)))
		} else {
			s.say(message.NoPrivateDirectory.With(e.JAS, e.JAS.Directory(), rc.Of(e.Err)))
		}
		s.say(message.Text("     %v", e.Err))
		s.note(erlog.Journal, "%v", e.Err)
	case jas.FileRescued:
		s.say(message.Rescued.With(e.JAS, e.File))
		s.note(erlog.Journal, "%s on %s was written from its buffers, and must be saved", e.File, e.Volume)
	case jas.JournalDamaged:
		s.announceDamage(e)
	default:
		s.beforeJournalEvent(e)
	}
}

// announceDamage calls for JRU. For a private JAS that a step has asked for, it starts it.
func (s *System) announceDamage(e jas.Event) {
	fault, _ := errors.AsType[*jas.Fault](e.Err)
	switch {
	case fault == nil:
		s.note(erlog.Journal, "%s: %v", e.JAS.Directory(), e.Err)
	case fault.Kind != jas.Damaged:
		s.say(message.NoRecovery.With(e.JAS, e.JAS, rc.Of(e.Err)))
	case e.JAS != jas.Sys && !s.loading():
		s.say(message.JRULaunched.With(e.JAS))
		s.launchJRU(e.JAS)
		return
	}
	s.say(message.Inconsistent.With(e.JAS, rc.Of(e.Err)))
}

// noteCatalog logs a failure to catalog a journal file. Only REBUILD relies on the entry.
func (s *System) noteCatalog(file string, err error) {
	if err != nil {
		s.note(erlog.Journal, "the catalog entry of %s cannot be changed: %v", file, err)
	}
}
