package gcos

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/users"
	"dps7/jcl"
)

// An intake spools the enclosures of a job, and no password with them. It holds the cards
// until the job's statements have said what each is for, unless they are too many.
type intake struct {
	ctx      context.Context
	registry *users.Registry
	stream   *spool.Writer

	enclosures map[string]*incoming
	held       int // bytes
	// overflowing is the enclosure that is going to the stream as it comes.
	overflowing *incoming
}

type incoming struct {
	jcl.Enclosure
	cards   []byte // not yet written, each with a line end
	written int    // cards
	place   spool.Range
	// hashed and dropped are as in users.Sealed.
	hashed  int
	dropped []int
}

// overflowBytes is how much of a long enclosure is sealed at a time.
const overflowBytes = 256 << 10

// take is a jcl.CardSink.
func (in *intake) take(e jcl.Enclosure, _ int, card []byte) error {
	if e.Cards == 0 {
		if err := in.endOverflow(); err != nil {
			return err
		}
		in.enclosures[e.Name] = &incoming{Enclosure: e}
	}
	c := in.enclosures[e.Name]
	c.cards = append(append(c.cards, card...), '\n')
	if in.held += len(card) + 1; in.held > jcl.MaxJobLength {
		in.overflowing = c
	}
	// A piece ends with a statement, if there are any.
	if c == in.overflowing && len(c.cards) > overflowBytes && (bytes.Contains(card, []byte(";")) || len(c.cards) > 2*overflowBytes) {
		if err := in.write(c, false); err != nil {
			return err
		}
	}
	return context.Cause(in.ctx)
}

func (in *intake) endOverflow() error {
	c := in.overflowing
	if in.overflowing = nil; c == nil {
		return nil
	}
	return in.write(c, false)
}

// write adds the cards that are held to the stream, where they follow any earlier ones of the enclosure.
func (in *intake) write(c *incoming, commands bool) error {
	if len(c.cards) == 0 {
		return nil
	}
	sealed, err := in.registry.Seal(in.ctx, c.cards, commands)
	if err != nil {
		return err
	}
	c.note(sealed)
	if c.written == 0 {
		c.place.First, err = in.stream.Flush()
	}
	for card := range bytes.Lines(sealed.Text) {
		if c.written++; err == nil {
			err = in.stream.Write(card[:len(card)-1])
		}
	}
	if err == nil {
		c.place.End, err = in.stream.Flush()
	}
	if err != nil {
		return fmt.Errorf("%s: the enclosure %s cannot be spooled: %w", c.Pos, c.Name, err)
	}
	in.held, c.cards = in.held-len(c.cards), c.cards[:0]
	return nil
}

// finish writes what is left, and adds to the job's warnings.
func (in *intake) finish(job *translated) (placed []spool.Enclosure, err error) {
	if err := in.endOverflow(); err != nil {
		return nil, err
	}
	commands, jobs := wordsOf(job.source.Body, "CATMAINT"), wordsOf(job.source.Body, "RUN", "INVOKE")
	for _, e := range job.source.Enclosures {
		placed = append(placed, spool.Enclosure{Name: e.Name, Deck: e.Pos.File, FirstLine: e.FirstLine, Cards: int64(e.Cards)})
		if e.Cards == 0 {
			continue
		}
		c := in.enclosures[e.Name]
		if err := in.write(c, commands["*"+e.Name]); err != nil {
			return nil, err
		}
		if placed[len(placed)-1].Range = c.place; !commands["*"+e.Name] && !jobs["*"+e.Name] {
			job.warn(c.changes()...)
		}
	}
	return placed, nil
}

// note takes the sealing of the cards that follow those written.
func (c *incoming) note(sealed users.Sealed) {
	c.hashed += sealed.Hashed
	for _, n := range sealed.Dropped {
		c.dropped = append(c.dropped, c.written+n)
	}
}

// changes tells whoever may have meant the cards as data that they are not as they were.
func (c *incoming) changes() (warnings jcl.ErrorList) {
	if c.hashed > 0 {
		warnings.Add(&jcl.Error{Pos: c.Pos, Message: fmt.Sprintf("the passwords on the cards of %s are replaced by hashes, which serve in their place", c.Name)})
	}
	for _, n := range c.dropped {
		at := jcl.Pos{File: c.Pos.File, Line: c.FirstLine + n, Col: 1}
		warnings.Add(&jcl.Error{Pos: at, Message: "the password on this card is not kept: it cannot be read, or is not that of a registered user"})
	}
	return warnings
}

// wordsOf lists the words in the statements that have one of these verbs.
func wordsOf(body []jcl.Statement, verbs ...string) map[string]bool {
	words := map[string]bool{}
	var note func([]jcl.Operand)
	note = func(list []jcl.Operand) {
		for _, o := range list {
			words[o.Text] = true
			note(o.List)
		}
	}
	for _, st := range body {
		if slices.Contains(verbs, st.Verb) {
			note(st.Params)
		}
	}
	return words
}
