package step

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/machine/rc"
	"dps7/tape"
)

// reportedFaults bounds the lines that one salvaged file adds to the JOR.
const reportedFaults = 10

type tapeInput struct {
	reels
	order  []disk.Name // in which the reels are mounted, from the file's first
	reel   int         // how many have been
	reader *tape.Reader
	format Format

	unlabelled bool // a reel has been met that is, while rights are checked
	begun      bool
	refused    error // by its first record, and so for all

	// With salvage, faults are passed and counted, and the file ends where it gives out.
	salvage bool
	faults  int
	gaveOut error
}

func (s *Step) openTapeInput(p Place, salvage bool) (*tapeInput, error) {
	if err := s.Need(rights.Read, p); err != nil {
		return nil, err
	}
	in := &tapeInput{reels: s.reelsOf(p), salvage: salvage}
	span, err := in.locate()
	if err != nil {
		return nil, err
	}
	reel, err := in.next(1)
	if err != nil {
		return nil, err
	}
	if !salvage && span.Last.State == tape.Unfinished && span.Last.Err != nil {
		return nil, fmt.Errorf("%s on %s: %w; CREATE with SALVAGE copies what is left", p.Name, in.order[len(span.Reels)-1], span.Last.Err)
	}
	in.reader, err = reel.Open(span.Number, tape.ReadOptions{Format: p.givenFormat(), NextReel: in.next, Midway: salvage, BypassLabels: p.Unlabelled})
	if err != nil {
		return nil, in.fail(err)
	}
	file := in.reader.File()
	if err := in.checkFound(file); err != nil {
		return nil, in.fail(err)
	}
	if !file.Starts() {
		in.pass(fmt.Errorf("it starts on an earlier reel, in the set of %s", file.FirstSerial))
	}
	volume, err := reel.Volume()
	if err == nil && p.ANSI && volume.Labels != tape.ANSI {
		s.Warn("LABEL=ANSI HAS NO EFFECT ON %s, SINCE %s HAS NO SUCH LABELS", p.Name, in.current.Name)
	}
	in.format = tapeFormat(p, volume.Labels, file)
	s.tapeReads = append(slices.DeleteFunc(s.tapeReads, (*tapeInput).ended), in)
	s.checkFormat(p, file.Format)
	return in, nil
}

func (in *tapeInput) ended() bool { return !slices.Contains(in.s.tapes, in.current) }

// needs reports whether a file of a reel is a part of the one that is being read.
func (in *tapeInput) needs(volume disk.Name, f tape.File) bool {
	ours := in.reader.File()
	return !in.ended() && slices.Contains(in.order, volume) && f.Name == ours.Name && f.FirstSerial == ours.FirstSerial && f.FSN == ours.FSN
}

// FirstReel returns the place of a tape file as if MEDIA began with the reel on
// which the file does, and FSN counted from there.
func (s *Step) FirstReel(p Place) (Place, error) {
	if len(p.Media) < 2 {
		return p, nil
	}
	in := &tapeInput{reels: s.reelsOf(p)}
	span, err := in.locate()
	in.release()
	if p.Media = in.order; p.FSN != 0 {
		p.FSN = span.Number
	}
	return p, err
}

// locate finds the file among its reels, and settles their order. A reel that is
// not on the shelf is asked for only if the others do not have the file's start.
func (in *tapeInput) locate() (tape.Span, error) {
	p := in.place
	if err := in.checkMedia(); err != nil {
		return tape.Span{}, err
	}
	if slices.Contains(p.Media, Work) {
		return tape.Span{}, rc.ArgErr.Errorf("%s cannot be read from MEDIA=WORK, which is any empty work tape: name the reels that the JOR gave, or write it with FILESTAT=CAT", p.Name)
	}
	lists, err := in.survey()
	if err != nil {
		return tape.Span{}, err
	}
	if p.Unlabelled || lists[0].volume.Labels == tape.Unlabelled {
		span := tape.Span{File: tape.File{Number: cmp.Or(p.FSN, 1)}, Reels: []int{0}}
		if files := lists[0].files; !p.Unlabelled && span.Number <= len(files) {
			span.Last = files[span.Number-1]
		}
		in.order = p.Media
		return span, nil
	}
	for {
		spans := spansOf(lists)
		found := slices.IndexFunc(spans, func(s tape.Span) bool { return s.Set == 0 && s.Place == p.FSN })
		if p.FSN == 0 {
			found = tape.Named(spans, p.Name)
		}
		unread := slices.IndexFunc(lists, func(l listing) bool { return !l.read })
		switch {
		case unread >= 0 && (found < 0 || !spans[found].Starts()):
			if lists[unread], err = in.list(p.Media[unread]); err != nil {
				return tape.Span{}, err
			}
		case found >= 0:
			in.arrange(spans, found, lists)
			return spans[found], nil
		case p.FSN != 0 && len(p.Media) == 1: // opening it says why
			in.order = p.Media
			return tape.Span{File: tape.File{Number: p.FSN}}, nil
		default:
			return tape.Span{}, in.notFound(spans)
		}
	}
}

// arrange settles the order of the reels, and says what is not as it was given.
func (in *tapeInput) arrange(spans []tape.Span, found int, lists []listing) {
	p, span := in.place, spans[found]
	in.order = in.named(span.Reels)
	if !slices.IsSorted(span.Reels) {
		in.s.Report("THE REELS OF %s ARE READ IN THE ORDER OF THEIR LABELS: %s", p.Name, JoinMedia(in.order))
	}
	set := reelsOfSet(spans, span.Set)
	var unread, strangers []disk.Name
	for i, volume := range p.Media {
		if !lists[i].read {
			unread = append(unread, volume)
		} else if !slices.Contains(set, i) {
			strangers = append(strangers, volume)
		}
	}
	// If the file goes on, the reader says what is wrong with the next of these.
	in.order = slices.Concat(in.order, unread, strangers)
	if p.FSN != 0 {
		return
	}
	for i, s := range spans {
		switch {
		case s.Set != span.Set || i == found:
		case s.Last.State == tape.Unfinished && (s.Matches(p.Name) || s.Name == ""):
			in.s.Warn("FILE %d OF %s IS PASSED OVER: %v", s.Number, p.Media[s.Reels[0]], s.Last.Err)
		case s.Last.State == tape.Continued && unread != nil:
			in.s.Report("NO LATER FILE NAMED %s IS LOOKED FOR ON %s, WHICH CANNOT BE READ FROM THE SHELF", p.Name, JoinMedia(unread))
		}
	}
}

func (in *tapeInput) notFound(spans []tape.Span) error {
	p := in.place
	if p.FSN != 0 {
		return rc.EfnUnkn.Errorf("%s cannot be file %d: the set of %s has %s on the reels that are named", p.Name, p.FSN, p.Media[0], message.Count(len(firstSet(spans)), "file"))
	}
	var names []string
	for _, s := range spans {
		if s.Name == "" && s.Last.State == tape.Unfinished {
			in.s.Warn("FILE %d OF %s IS PASSED OVER: %v", s.Number, p.Media[s.Reels[0]], s.Last.Err)
		}
		if s.Name != "" && len(names) < 10 && !slices.Contains(names, s.Name) {
			names = append(names, s.Name)
		}
	}
	has := "has"
	if len(p.Media) > 1 {
		has = "have"
	}
	return rc.EfnUnkn.Errorf("%s is not on %s, which %s %s", p.Name, JoinMedia(p.Media), has, cmp.Or(strings.Join(names, ", "), "no files"))
}

// next is the file's tape.NextReel.
func (in *tapeInput) next(int) (*tape.Reel, error) {
	if in.reel == len(in.order) {
		return nil, fmt.Errorf("%w: the file needs a reel after %s: name more in MEDIA=(...)", tape.ErrEndOfReel, in.current.Name)
	}
	in.reel++
	reel, err := in.mount(in.order[in.reel-1])
	if err == nil {
		err = in.checkMounted(reel)
	}
	if err != nil {
		return nil, err
	}
	return reel, nil
}

// checkFormat warns when the labels overrule the format that the statement gives.
func (s *Step) checkFormat(p Place, is tape.Format) {
	given := p.givenFormat()
	// F and FB are read alike, and so are the forms of V.
	sameForm := p.RecordForm == "" || strings.HasPrefix(is.Records.String(), p.RecordForm[:1])
	if !sameForm || p.RecordSize != 0 && given.RecordSize != is.RecordSize {
		s.Warn("RECFORM AND RECSIZE HAVE NO EFFECT ON %s, WHOSE LABELS SAY RECFORM=%v RECSIZE=%d", p.Name, is.Records, is.RecordSize)
	}
}

func (in *tapeInput) Format() Format       { return in.format }
func (in *tapeInput) Where(n int64) string { return fmt.Sprintf("record %d of %s", n, in.place.Name) }

func (in *tapeInput) Next() (key, record []byte, err error) {
	for {
		record, err = in.reader.Read()
		if err == nil && !in.begun {
			in.begun, in.refused = true, in.s.checkFirst(in.place.Name, record)
		}
		switch {
		case in.refused != nil:
			return nil, nil, in.refused
		case rc.Of(err) == rights.Violation:
			in.refused = err
			return nil, nil, err
		case err == nil:
			return nil, record, nil
		case err == io.EOF:
		case !in.salvage && errors.Is(err, tape.ErrBadBlock):
			in.reader.Skip() // so that a program that reads on never gets its records
			return nil, nil, fmt.Errorf("%w; CREATE with SALVAGE copies the other blocks", in.fail(err))
		case !in.salvage:
			return nil, nil, in.fail(err)
		case errors.Is(err, tape.ErrUnfinished), errors.Is(err, tape.ErrEndOfReel), errors.Is(err, tape.ErrWrongReel):
			in.gaveOut = in.fail(err)
		case in.reader.Skip():
			in.pass(err)
			continue
		default:
			return nil, nil, in.fail(err)
		}
		in.release()
		return nil, nil, io.EOF
	}
}

func (in *tapeInput) pass(fault error) {
	if in.faults++; in.faults <= reportedFaults {
		in.s.Report("PASSED OVER: %v", in.fail(fault))
	}
}

func (in *tapeInput) Loss() string {
	var losses []string
	if in.faults > 0 {
		losses = append(losses, fmt.Sprintf("RECORDS MAY BE MISSING OR WRONG: %s HAS %s", in.place.Name, message.Count(in.faults, "FAULT")))
	}
	if in.gaveOut != nil {
		losses = append(losses, fmt.Sprintf("RECORDS MAY BE MISSING, AND THE LAST ONES WRONG: %v", in.gaveOut))
	}
	return strings.Join(losses, ". ")
}
