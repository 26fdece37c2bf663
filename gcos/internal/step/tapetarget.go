package step

import (
	"cmp"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/machine/rc"
	"dps7/tape"
)

// A target is where an output begins on the last reel of its set.
type target struct {
	number int
	extend bool
	// extended is the file that it adds to.
	extended tape.File
	// erased are the files that it overwrites there, and lost all that it cuts off the set.
	erased, lost []tape.File
}

// aim settles the output's set of reels, and where it goes on the last of them.
func (out *tapeOutput) aim() (to target, err error) {
	p := out.place
	if err := out.checkMedia(); err != nil {
		return to, err
	}
	if p.Volume() == Work {
		return out.aimAtWork()
	}
	lists, err := out.survey()
	if err != nil {
		return to, err
	}
	out.labels = lists[0].volume.Labels
	if err := out.checkLabels(); err != nil {
		return to, err
	}
	if p.FSN == 1 && out.mode != Append {
		// It starts a new set on the first reel, even if others came before that one.
		set := reelsOfSet(spansOf(lists), 0)
		for _, earlier := range set[:max(slices.Index(set, 0), 0)] {
			lists[earlier].files = nil
		}
	}
	spans := firstSet(spansOf(lists))
	if out.number, to.extend, err = out.choose(spans); err != nil {
		return to, err
	}
	reel := 0
	switch n := len(spans); {
	case n == 0:
		out.set, to.number = []disk.Name{p.Volume()}, out.number
		return to, nil
	case to.extend || out.number > n:
		last := spans[n-1]
		reel, to.number = last.Reels[len(last.Reels)-1], last.Last.Number+out.number-n
		if to.extend {
			to.extended = last.File
		}
	default:
		reel, to.number = spans[out.number-1].Reels[0], spans[out.number-1].Number
		for _, s := range spans[out.number-1:] {
			if s.Last.State == tape.Unfinished {
				s.State = tape.Unfinished
			}
			if to.lost = append(to.lost, s.File); s.Reels[0] == reel {
				to.erased = append(to.erased, s.File)
			}
		}
	}
	set := reelsOfSet(spans, 0)
	out.set = out.named(set[:slices.Index(set, reel)+1])
	return to, nil
}

func (out *tapeOutput) aimAtWork() (target, error) {
	p := out.place
	if out.labels = tape.IBM; p.ANSI || p.RecordForm == "D" || p.RecordForm == "S" {
		out.labels = tape.ANSI
	}
	switch {
	case p.Unlabelled:
		return target{}, rc.ArgErr.Errorf("%s cannot have LABEL=NONE on MEDIA=WORK: a work tape has labels", p.Name)
	case p.FSN > 1:
		return target{}, rc.ArgErr.Errorf("%s cannot have FSN=%d on MEDIA=WORK: a work tape is empty", p.Name, p.FSN)
	case out.mode == Append && p.Entry.Media != nil:
		return target{}, rc.Conflict.Errorf("%s is cataloged on %s: leave out MEDIA=WORK to add to it", p.Name, p.Entry.Media[0])
	}
	if err := out.checkLabels(); err != nil {
		return target{}, err
	}
	volume, err := out.takeWork(out.labels)
	out.set, out.number = []disk.Name{volume}, 1
	return target{number: 1}, err
}

// checkLabels compares the labels of the first reel with what the statement says.
func (out *tapeOutput) checkLabels() error {
	switch p := out.place; {
	case out.labels != tape.Unlabelled && p.Unlabelled:
		return rc.MdNav.Errorf("%s has labels, and LABEL=NONE would spoil them: VOLPREP it with NEW=(..., LABEL=NONE)", p.Volume())
	case out.labels != tape.ANSI && p.ANSI, out.labels == tape.IBM && (p.RecordForm == "D" || p.RecordForm == "S"):
		return rc.MdNav.Errorf("%s needs ANSI labels, which %s does not have: VOLPREP it with NEW=(..., LABEL=ANSI)", p.Name, p.Volume())
	case out.labels == tape.Unlabelled && !p.Unlabelled:
		return rc.MdNav.Errorf("%s has no labels: give LABEL=NONE, or VOLPREP it", p.Volume())
	case out.labels == tape.ANSI && strings.HasPrefix(p.RecordForm, "V"):
		return rc.ArgErr.Errorf("%s cannot have RECFORM=%s under ANSI labels, whose variable records are D or S", p.Name, p.RecordForm)
	}
	return nil
}

// choose says which file of the set is written, and whether it is added to.
// Without FSN, the only file that is overwritten is the last: an unfinished one,
// or the one that is being replaced.
func (out *tapeOutput) choose(files []tape.Span) (place int, extend bool, err error) {
	p := out.place
	if len(files) == 0 {
		return cmp.Or(p.FSN, 1), false, nil
	}
	last := files[len(files)-1]
	end, endsOn := last.Last, p.Media[last.Reels[len(last.Reels)-1]]
	unfinished, namesake := end.State == tape.Unfinished, !p.Unlabelled && last.Matches(p.Name)
	if out.mode == Append {
		named := func(f tape.Span) bool {
			return f.Place == p.FSN || p.FSN == 0 && (p.Unlabelled || f.Matches(p.Name))
		}
		switch {
		case named(last) && !last.Starts():
			return 0, false, rc.FuncNav.Errorf("%s starts on an earlier reel than %s, and cannot be added to unless MEDIA names all its reels", p.Name, p.Media[last.Reels[0]])
		case named(last) && (!unfinished || last.Blocks > 0 || len(last.Reels) > 1):
			return last.Place, true, nil
		case !named(last) && slices.ContainsFunc(files, named):
			return 0, false, rc.FuncNav.Errorf("%s is not the last file of %s, and cannot be added to", p.Name, endsOn)
		}
	}
	switch {
	case p.FSN != 0:
		return p.FSN, false, nil
	case unfinished, namesake && out.mode == Replace:
		return last.Place, false, nil
	case end.State == tape.Continued:
		return 0, false, rc.SpaceNav.Errorf("%s is full: its file %d, %s, goes on to another reel; name that in MEDIA too, or give FSN=%d to overwrite the file", endsOn, end.Number, end.Name, last.Place)
	}
	return last.Place + 1, false, nil
}
