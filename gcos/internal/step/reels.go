package step

import (
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
	"dps7/tape"
)

// reels is the media of one tape file, one of which is mounted.
type reels struct {
	s       *Step
	place   Place
	current *mountedTape
}

// reelsOf gives a file that the step has written before the reels that it got then,
// since some may have been work tapes.
func (s *Step) reelsOf(p Place) reels {
	given := p.Media
	for _, out := range s.outputs {
		if t, ok := out.(*tapeOutput); ok && t.place.IFN == p.IFN && t.place.Name == p.Name && slices.Equal(t.given, given) {
			p.Media = t.media()
		}
	}
	return reels{s: s, place: p}
}

// mount changes to a reel, unless it is the one that is mounted.
func (r *reels) mount(volume disk.Name) (*tape.Reel, error) {
	if r.current != nil && r.current.Name == volume && slices.Contains(r.s.tapes, r.current) {
		return r.current.Reel, nil
	}
	r.unload()
	t, err := r.s.mountTape(r.place.TapeClass(), volume, r.place.End == "UNLOAD")
	if err != nil {
		return nil, err
	}
	r.current = t
	r.s.meterTape(r.place.IFN, r.place.TapeClass(), t.Tape)
	return t.Reel, nil
}

func (r *reels) release() { r.s.releaseTape(r.current) }

func (r *reels) unload() {
	if r.current != nil {
		r.current.unload = true
		r.release()
	}
}

func (r *reels) fail(err error) error {
	if err == nil || r.current == nil {
		return err
	}
	return fmt.Errorf("%s on %s: %w", r.place.Name, r.current.Name, err)
}

func (r *reels) checkMedia() error {
	p := r.place
	if p.Member != "" {
		return rc.FuncNav.Errorf("%s is on tape, and has no member %s", p.Name, p.Member)
	}
	if p.Media == nil {
		return rc.ArgErr.Errorf("%s is on tape, and needs MEDIA", p.Name)
	}
	for i, volume := range p.Media {
		if volume != Work && slices.Contains(p.Media[:i], volume) {
			return rc.ArgErr.Errorf("the MEDIA of %s name %s twice", p.Name, volume)
		}
	}
	return nil
}

// A listing is what the labels of a reel say.
type listing struct {
	volume tape.Volume
	files  []tape.File
	read   bool
}

func (l *listing) take(reel *tape.Reel) (err error) {
	if l.volume, err = reel.Volume(); err == nil {
		l.files, err = reel.Files()
	}
	l.read = err == nil
	return err
}

// list mounts a reel and lists it.
func (r *reels) list(volume disk.Name) (l listing, err error) {
	reel, err := r.mount(volume)
	if err == nil {
		err = r.fail(l.take(reel))
	}
	return l, err
}

// survey lists the first reel, and the others that can be read on the shelf. The
// operator is thus asked only for the reels that the file is on, once each.
func (r *reels) survey() (lists []listing, err error) {
	media := r.place.Media
	lists = make([]listing, len(media))
	for i, volume := range media {
		if len(media) > 1 && volume != Work && r.s.Machine.LookAtTape(volume, lists[i].take) != nil {
			lists[i] = listing{} // if it is needed, mounting it gives the cause
		}
	}
	if !lists[0].read {
		lists[0], err = r.list(media[0])
	}
	return lists, err
}

func (r *reels) named(indexes []int) (names []disk.Name) {
	for _, i := range indexes {
		names = append(names, r.place.Media[i])
	}
	return names
}

func spansOf(lists []listing) []tape.Span {
	files := make([][]tape.File, len(lists))
	for i, l := range lists {
		files[i] = l.files
	}
	return tape.Spans(files)
}

// firstSet returns the files of the set that the first reel of MEDIA belongs to.
func firstSet(spans []tape.Span) []tape.Span {
	if end := slices.IndexFunc(spans, func(s tape.Span) bool { return s.Set > 0 }); end >= 0 {
		return spans[:end]
	}
	return spans
}

// reelsOfSet returns the indexes of a set's reels, in its order.
func reelsOfSet(spans []tape.Span, set int) (indexes []int) {
	for _, s := range spans {
		if s.Set == set {
			indexes = append(indexes, s.Reels...)
		}
	}
	return slices.Compact(indexes)
}

// JoinMedia lists volumes for a message.
func JoinMedia(names []disk.Name) (list string) {
	for i, name := range names {
		if i > 0 {
			list += ", "
		}
		list += string(name)
	}
	return list
}
