package tape

import (
	"fmt"
	"slices"
)

// A Span is a file with all of its parts that some reels hold.
type Span struct {
	// File is the first of those parts, and Last the last. Last is Continued if
	// the reel that comes next is not among them.
	File
	Last File

	// Reels are the indexes of the reels with the parts, in the file's order.
	Reels []int

	// Set tells apart, from 0, reels that do not go on from one another. Place is
	// the file's place among those of its set that are there, from 1.
	Set, Place int
}

// Spans joins the files of some reels, given as [Reel.Files] lists them and in any
// order. The sets come in the order in which their reels are first given.
func Spans(reels [][]File) []Span {
	next, previous := link(reels)
	var spans []Span
	set, done := 0, make([]bool, len(reels))
	for i := range reels {
		if done[i] {
			continue
		}
		first, place := i, 0
		for previous[first] >= 0 {
			first = previous[first]
		}
		for reel := first; reel >= 0; reel = next[reel] {
			done[reel] = true
			for n, f := range reels[reel] {
				if n == 0 && reel != first {
					s := &spans[len(spans)-1]
					s.Last, s.Reels = f, append(s.Reels, reel)
					continue
				}
				place++
				spans = append(spans, Span{File: f, Last: f, Reels: []int{reel}, Set: set, Place: place})
			}
		}
		set++
	}
	return spans
}

// link gives the index of the reel after each, and of the one before, or -1.
func link(reels [][]File) (next, previous []int) {
	next, previous = slices.Repeat([]int{-1}, len(reels)), slices.Repeat([]int{-1}, len(reels))
	leadsTo := func(from, to int) bool {
		for from >= 0 && from != to {
			from = next[from]
		}
		return from == to
	}
	for i, files := range reels {
		if len(files) == 0 || files[len(files)-1].State != Continued {
			continue
		}
		for j, others := range reels {
			// Labels can claim a circle.
			if previous[j] < 0 && len(others) > 0 && others[0].follows(files[len(files)-1]) == nil && !leadsTo(j, i) {
				next[i], previous[j] = j, i
				break
			}
		}
	}
	return next, previous
}

// Named returns the index of the file that a name stands for, or -1. In the first
// set that has the start of such a file, it is the last one that is not unfinished,
// or else the first.
func Named(spans []Span, name string) int {
	found := -1
	for i, s := range spans {
		switch {
		case !s.Matches(name):
		case found < 0,
			!spans[found].Starts() && s.Starts(),
			s.Set == spans[found].Set && s.Last.State != Unfinished:
			found = i
		}
	}
	return found
}

// Starts reports whether this is the first part of its file. Some systems give a
// file that starts in the middle of a later reel that reel's number in the set.
func (f File) Starts() bool { return f.Reel == 1 || f.Number > 1 }

// follows returns ErrWrongReel unless f is the part that comes after done.
func (f File) follows(done File) error {
	n := done.Reel + 1
	if f.Reel != n || !f.Matches(done.Name) {
		return fmt.Errorf("%w: %s is reel %d of %s, not reel %d of %s", ErrWrongReel, f.serial, f.Reel, f.Name, n, done.Name)
	}
	// Sloppy labels put each reel's own serial where that of the first belongs.
	otherSet := f.FirstSerial != done.FirstSerial && f.FirstSerial != f.serial
	if otherSet || f.before.given && done.after.given && f.before != done.after {
		return fmt.Errorf("%w: %s is reel %d of another file named %s", ErrWrongReel, f.serial, n, f.Name)
	}
	return nil
}
