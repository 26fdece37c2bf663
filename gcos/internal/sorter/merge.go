package sorter

import (
	"bytes"
	"io"
	"math"
)

// A Source gives records in the order of their keys, and then io.EOF. Both are
// the caller's until the next call.
type Source func() (key, record []byte, err error)

// A head is the next record of a source.
type head struct {
	prefix      uint64
	key, record []byte
	ended       bool
}

func (h *head) advance(source Source) (err error) {
	h.key, h.record, err = source()
	h.prefix = prefixOf(h.key)
	if err == io.EOF {
		h.prefix, h.ended, err = math.MaxUint64, true, nil
	}
	return err
}

// A tournament is a tree of losers. Source i is the leaf at len(heads)+i, and node
// n holds the source that lost the match between the winners at 2n and 2n+1.
type tournament struct {
	heads  []head
	losers []int
}

func (t *tournament) beats(i, j int) bool {
	a, b := &t.heads[i], &t.heads[j]
	switch {
	case a.prefix != b.prefix:
		return a.prefix < b.prefix
	case a.ended || b.ended:
		return b.ended
	}
	order := bytes.Compare(a.key, b.key)
	return order < 0 || order == 0 && i < j
}

// play plays all the matches under a node, and returns their winner.
func (t *tournament) play(node int) int {
	if node >= len(t.heads) {
		return node - len(t.heads)
	}
	winner, loser := t.play(2*node), t.play(2*node+1)
	if t.beats(loser, winner) {
		winner, loser = loser, winner
	}
	t.losers[node] = loser
	return winner
}

// replay plays again the matches of the last winner, whose head has changed.
func (t *tournament) replay(winner int) int {
	for node := (len(t.heads) + winner) / 2; node > 0; node /= 2 {
		if t.beats(t.losers[node], winner) {
			winner, t.losers[node] = t.losers[node], winner
		}
	}
	return winner
}

// Merge gives do the records of one or more sources in order. Of equal keys, the
// earlier source's comes first.
func Merge(sources []Source, do func(record []byte) error) error {
	t := tournament{make([]head, len(sources)), make([]int, len(sources))}
	for i, source := range sources {
		if err := t.heads[i].advance(source); err != nil {
			return err
		}
	}
	for winner := t.play(1); !t.heads[winner].ended; winner = t.replay(winner) {
		if err := do(t.heads[winner].record); err != nil {
			return err
		}
		if err := t.heads[winner].advance(sources[winner]); err != nil {
			return err
		}
	}
	return nil
}
