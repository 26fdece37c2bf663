package utility

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/sorter"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
	"dps7/tape"
)

// The journal is read once. The records of the first TDS go straight to its output, and
// those of the others to a work file, so that each output is an FRU of its own, which
// can fail alone.

// A dump is the extraction of one user journal to one file.
type dump struct {
	s    *step.Step
	tds  string
	file step.File
	// extraction is nil if the journal was not read for it.
	extraction *jas.Extraction
	out        step.Output
	convert    func([]byte) ([]byte, error)
	written    int64
	// durable says that the output has its records, even if err is set.
	durable bool
	err     error
}

var errOtherJAS = rc.FuncNav.Errorf("it is protected by another JAS than the first TDS: extract it in another step")

func runDump(s *step.Step, r dumpRequest) error {
	// A repeat would go back to where a tape's output began, over records that are now obsolete.
	s.Repeatable = false
	names, files := r.names, r.outputs()
	journal := s.Catalog.Link(tds.Name(names[0]).Swap())
	leave, err := s.Visit(journal)
	if err != nil {
		return err
	}
	defer leave()
	var all, read []*dump
	for i, name := range names {
		d := &dump{s: s, tds: name, file: files[i]}
		if s.Catalog.Link(tds.Name(name).Swap()) != journal {
			s.Job.Report(message.DumpOtherJAS.With(name))
			d.err = errOtherJAS
		} else if d.err = cmp.Or(s.Rights().NeedUserJournal(name), d.checkOutput()); d.err == nil {
			read = append(read, d)
		}
		all = append(all, d)
	}
	if read != nil {
		if err := extract(s, r.Args, journal, read); err != nil {
			for _, d := range read {
				if !d.durable {
					d.err = cmp.Or(d.err, err)
				}
			}
		}
	}
	return cmp.Or(reportDumps(s, r, journal, all), context.Cause(s.Context()))
}

// checkOutput finds a missing disk file before any tape is asked for.
func (d *dump) checkOutput() error {
	p, err := d.s.Locate(d.s.Job, d.file)
	if err != nil || p.Tape() || p.Status == step.Temporary {
		return err
	}
	if _, err = d.s.Find(d.file); rc.Of(err) == rc.EfnUnkn {
		return fmt.Errorf("%w (PREALLOC %s, UFAS=(SEQ=(RECFORM=V, RECSIZE=n)) makes it)", err, d.file.Name)
	}
	return err
}

func extract(s *step.Step, a jcl.Args, journal jas.Name, dumps []*dump) error {
	reading := journalReading{s: s, utility: "DUMPJRNL", jas: journal, refused: map[disk.Name]error{}}
	work := s.Sorter(1)
	var names []string
	for _, d := range dumps {
		names = append(names, d.tds)
	}
	var headed []byte
	var count int64
	header := a.Flag("HEADER")
	extractions, err := s.JAS.Journal(journal).Extract(s.Context(), names, jas.ExtractOptions{
		Begin: date(a, "BEGDATE"), End: date(a, "ENDDATE"), Reader: reading.reader(),
		Each: func(i int, r jas.UserRecord) error {
			if header {
				headed = fmt.Appendf(headed[:0], "%s %-31s %s", time.UnixMilli(int64(r.Time)).Format("2006.01.02/15.04.05.000"), r.User, r.Data)
				r.Data = headed
			}
			if count++; count%4096 == 0 {
				s.Job.Progress(count, 0)
			}
			if i == 0 {
				return dumps[0].put(r.Data)
			}
			which := []byte{byte(i)}
			return cmp.Or(s.Poll(), work.Add(which, which, r.Data))
		},
	})
	if err != nil {
		return err
	}
	for i, x := range extractions {
		dumps[i].extraction, dumps[i].err = x, x.Err
	}
	return deliver(work, dumps)
}

// deliver completes each output in turn. An error is one that stops the rest.
func deliver(work *sorter.Sorter, dumps []*dump) error {
	next := 0
	finishBefore := func(i int) error {
		for ; next < i; next++ {
			if err := dumps[next].finish(); err != nil {
				return err
			}
		}
		return nil
	}
	if err := finishBefore(1); err != nil {
		return err
	}
	err := work.Each(func(entry []byte) error {
		if err := finishBefore(int(entry[0])); err != nil {
			return err
		}
		if d := dumps[next]; d.err == nil {
			d.err = d.put(entry[1:])
		}
		return nil
	})
	if err != nil {
		return errors.Join(err, dumps[0].s.Withdraw())
	}
	return finishBefore(len(dumps))
}

func (d *dump) open() (err error) {
	if d.out != nil {
		return nil
	}
	like := step.TextFormat("THE USER JOURNAL OF " + d.tds)
	like.Code = code.Latin1
	out, err := d.s.Output(d.file, like, step.Append)
	if errors.Is(err, tape.ErrUnfinished) {
		return fmt.Errorf("%w; CREATE with SALVAGE copies what is left, which has all that earlier extractions wrote", err)
	} else if err != nil {
		return err
	}
	switch a := out.Format().Attributes; {
	case a.Organization != ufas.Sequential:
		return rc.FuncNav.Errorf("%s is %s, and the output of DUMPJRNL is sequential", d.file.Name, a.Organization)
	case !a.Variable:
		d.s.Warn("%s HAS FIXED RECORDS, SO THE SHORTER ONES ARE PADDED", d.file.Name)
	}
	d.out, d.convert = out, d.s.Converter(like, out.Format())
	return nil
}

func (d *dump) put(record []byte) error {
	if err := cmp.Or(d.s.Poll(), d.open()); err != nil {
		return err
	}
	record, err := d.convert(record)
	if err == nil {
		err = d.out.Put(nil, record)
	}
	if d.written++; err != nil {
		return fmt.Errorf("record %d of %s: %w", d.written, d.tds, err)
	}
	return nil
}

// finish commits the output and only then tells the directory, or else takes the output back.
func (d *dump) finish() error {
	for _, do := range []func() error{d.s.Poll, d.open, d.extraction.Intend, func() error { return d.out.Close() }, d.s.Commit} {
		if d.err == nil {
			d.err = do()
		}
	}
	if d.err != nil {
		return d.s.Withdraw()
	}
	d.durable = true
	if err := d.extraction.Record(); err != nil {
		d.err = fmt.Errorf("%s has the records, but the directory could not be told, so the next extraction takes them again: %w", d.file.Name, err)
	}
	return nil
}
