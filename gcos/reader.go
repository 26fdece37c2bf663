package gcos

import (
	"context"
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
			s.schedule()
		})
	case !on && s.stopReader != nil:
		s.stopReader()
		s.stopReader = nil
	}
}

func (s *System) watchHopper(ctx context.Context) {
	// A deck that cannot be taken is reported once, and left until it changes.
	type look struct {
		size  int64
		stuck bool
	}
	var before map[string]look
	for {
		decks, _ := s.Machine().Hopper() // it is looked at again soon
		now := map[string]look{}
		for _, d := range decks {
			last, seen := before[d.Name]
			switch {
			case !seen || last.size != d.Size || d.Size == 0 || ctx.Err() != nil || !last.stuck && !s.readerMayTake():
				now[d.Name] = look{size: d.Size}
			case last.stuck || !s.readDeck(d.Name):
				now[d.Name] = look{size: d.Size, stuck: true}
			}
		}
		before = now
		if s.Machine().Clock().Wait(ctx, readerPause) != nil {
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
	d := newDeck("reader/"+name, cards)
	d.stacked = true
	err = s.submit(s.alive, d, func(job Submission) error {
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
