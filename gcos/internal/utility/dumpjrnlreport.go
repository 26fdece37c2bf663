package utility

import (
	"cmp"
	"fmt"

	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine/rc"
)

// A dumpReport is the SYSOUT of DUMPJRNL, whose abnormal events go to the JOR too.
type dumpReport struct {
	listing
	begin, end jas.Stamp
}

// reportDumps returns an error if none has succeeded.
func reportDumps(s *step.Step, request dumpRequest, journal jas.Name, dumps []*dump) error {
	r := &dumpReport{listing{s: s}, date(request.Args, "BEGDATE"), date(request.Args, "ENDDATE")}
	if request.inconsistent {
		r.warn(message.DumpInconsistency.With())
	}
	r.line("JAS: %s", journal)
	var failure error
	failed, lost := 0, false
	for _, d := range dumps {
		r.line("TDS: %s   OUTFILE: %s", d.tds, d.file.Name)
		if d.durable {
			r.extraction(d.extraction)
			lost = lost || d.extraction.Lost
		}
		if d.err != nil {
			failed, failure = failed+1, cmp.Or(failure, d.err)
			r.fault(d)
		}
	}
	switch {
	case failed == len(dumps):
		s.Job.Report(message.DumpFailed.With())
		return failure
	case failed > 0 || lost:
		s.Status = step.StatusError
		s.Job.Report(message.DumpPartly.With())
		s.Job.Console(message.Text("%v %s", requester(s), message.DumpPartly.With().Text))
	default:
		s.Job.Report(message.DumpDone.With())
	}
	return r.err
}

func (r *dumpReport) warn(line message.Line) {
	r.line("  %s", line.Text)
	r.s.Job.Report(line)
	r.s.Status = max(r.s.Status, step.StatusWarning)
}

func (r *dumpReport) fault(d *dump) {
	s := r.s
	if !d.durable {
		r.line("  NOT EXTRACTED. RC = %s: %v", rc.Of(d.err), d.err)
	} else {
		r.line("  NOT RECORDED. RC = %s: %v", rc.Of(d.err), d.err)
	}
	s.Job.Report(message.RollforwardFault.With(rc.Of(d.err), fmt.Errorf("TDS %s: %w", d.tds, d.err)))
	s.Errors.Add(jas.StampOf(s.Machine.Now()), erlog.Journal, fmt.Sprintf("%v: DUMPJRNL %s: %v", requester(s), d.tds, d.err))
}

func (r *dumpReport) extraction(x *jas.Extraction) {
	if x.Previous != 0 {
		r.line("  END DATE OF LAST DUMPJRNL: %v", x.Previous)
	}
	r.checkDates(x)
	for _, warning := range x.Warnings {
		r.warn(message.Text("WARNING: %s: %s", x.TDS, warning))
	}
	if x.Unsure {
		r.warn(message.DumpUnsure.With())
	}
	if x.Records == 0 {
		r.line("  NO RECORD TO EXTRACT")
	} else {
		r.line("  RECORDS EXTRACTED: %d, OF %s, FROM %v TO %v", x.Records, message.Count(x.Commits, "COMMITMENT"), x.First, x.Last)
	}
	if x.Again > 0 {
		r.line("  OF WHICH EXTRACTED BEFORE: %d", x.Again)
	}
	r.line("  END DATE OF THIS DUMPJRNL: %v", x.End)
	for _, w := range x.Waiting {
		if w.Skipped {
			r.line("  PASSED OVER, AND STILL HOLDING JOURNAL FILES: BEGDATE=%v ENDDATE=%v", w.From, w.To)
		} else {
			r.line("  LEFT FOR THE NEXT EXTRACTION: FROM %v TO %v", w.From, w.To)
		}
	}
	r.s.Report("%s OF THE USER JOURNAL OF %s EXTRACTED", message.Count(x.Records, "RECORD"), x.TDS)
}

func (r *dumpReport) checkDates(x *jas.Extraction) {
	switch {
	case r.begin == 0:
	case x.Previous == 0:
		if x.Oldest != 0 && r.begin > x.Oldest {
			r.warn(message.BegdateAfterFirst.With())
		}
	case r.begin > x.Previous+1:
		r.warn(message.BegdatePosterior.With())
	case r.begin >= x.Previous:
	case r.end != 0 && r.end < x.Previous:
		r.warn(message.DatesAnterior.With())
	default:
		r.warn(message.BegdateAnterior.With())
	}
}
