package gcos

import (
	"context"
	"maps"
	"time"

	"dps7/gcos/internal/message"
)

// readerPause is how often the card reader looks in its hopper. A deck is read
// when its size has stood still for that long.
const readerPause = 500 * time.Millisecond

// setReader starts or stops the card reader. The caller holds s.mu.
func (s *System) setReader(on bool) {
	switch {
	case on && s.stopReader == nil && s.draining.Err() == nil:
		var ctx context.Context
		ctx, s.stopReader = context.WithCancel(s.alive)
		s.readers++
		s.work(func() {
			s.watchHopper(ctx)
			s.mu.Lock()
			defer s.mu.Unlock()
			s.readers--
			s.log.signal()
		})
	case !on && s.stopReader != nil:
		s.stopReader()
		s.stopReader = nil
	}
}

func (s *System) watchHopper(ctx context.Context) {
	seen, stuck := map[string]int64{}, map[string]bool{}
	for {
		decks, _ := s.Machine().Hopper() // it is looked at again soon
		sizes := map[string]int64{}
		for _, d := range decks {
			if sizes[d.Name] = d.Size; d.Size > 0 && seen[d.Name] == d.Size && !stuck[d.Name] && ctx.Err() == nil {
				stuck[d.Name] = !s.readDeck(d.Name)
				delete(sizes, d.Name)
			}
		}
		maps.DeleteFunc(stuck, func(_ string, is bool) bool { return !is })
		if seen = sizes; s.Machine().Clock().Wait(ctx, readerPause) != nil {
			return
		}
	}
}

// readDeck stacks a deck before it reads it, so that not even a crash can have
// it read twice. It reports whether the deck left the hopper.
func (s *System) readDeck(name string) bool {
	cards, err := s.Machine().ReadDeck(name)
	if err == nil {
		defer cards.Close()
		err = s.Machine().StackDeck(name)
	}
	if err != nil {
		s.say(message.DeckRejected.With(name, err))
		return false
	}
	err = s.Submit(s.alive, "reader/"+name, cards, func(job Submission) error {
		for _, text := range job.Errors {
			s.say(message.DeckRejected.With(name, firstLine(text)))
		}
		return nil
	})
	if err != nil {
		s.say(message.DeckRejected.With(name, err))
	}
	return true
}
