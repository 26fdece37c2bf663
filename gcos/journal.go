package gcos

import (
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/jas"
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
	default:
		s.beforeJournalEvent(e)
	}
}

// noteCatalog logs a failure to catalog a journal file. Only REBUILD relies on the entry.
func (s *System) noteCatalog(file string, err error) {
	if err != nil {
		s.note(erlog.Journal, "the catalog entry of %s cannot be changed: %v", file, err)
	}
}
