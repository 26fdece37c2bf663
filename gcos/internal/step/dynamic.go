package step

import (
	"maps"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine/rc"
)

// recoverSession ends the dynamic rollforward of a TDS whose files have been closed,
// and reports it together with what Consolidate has done.
func (s *Step) recoverSession(report []jas.Recovery) {
	for _, d := range s.open {
		if d.Use == nil {
			continue
		}
		more, err := s.Store.Recover(d.Volume(), d.Label)
		if err != nil && more == nil {
			s.Warn("%s WAITS FOR THE NEXT RESTART TO RECOVER IT: %v", d.Name, err)
		}
		report = append(report, more...)
	}
	for _, line := range SessionRecovery(s.Job.String(), s.session.tds, report) {
		s.Job.Report(line)
		s.Job.Console(line)
	}
	for _, r := range report {
		if r.Err != nil {
			s.note(erlog.Journal, prefixed(r.File, r.Err))
			s.Status = max(s.Status, StatusError)
		}
	}
}

// SessionRecovery says what became of the files of a TDS that was cut short.
func SessionRecovery(ron, tds string, report []jas.Recovery) []message.Line {
	lines := mediaLines(ron, tds, report)
	var failed jas.Name
	for _, r := range report {
		switch {
		case r.Transient || r.Unstable:
		case r.Err == nil:
			lines = append(lines, successLines(r)...)
		case r.JAS == "":
			lines = append(append(lines, RollbackFailure(r.File, r.CIs, r.Err)...), message.RollbackFailed.With(ron))
		default:
			failed = r.JAS
			for _, line := range failureLines(r) {
				// JP63 and JP64 are about the journal, and so are said once.
				if !slices.Contains(lines, line) {
					lines = append(lines, line)
				}
			}
		}
	}
	if failed != "" {
		lines = append(lines, message.DynamicFailed.With(failed, ron))
	}
	for _, r := range report {
		if r.Transient && r.Err != nil {
			lines = append(lines, OwnFileLine(r))
		}
	}
	if i := slices.IndexFunc(report, func(r jas.Recovery) bool { return r.Lost }); i >= 0 {
		lines = append(lines, message.Inconsistent.With(report[i].JAS, rc.Of(report[i].Err)))
	}
	return lines
}

// OwnFileLine tells of a transient file that has not been recovered.
func OwnFileLine(r jas.Recovery) message.Line {
	tds := strings.Join(slices.Sorted(maps.Values(r.TDS)), ",")
	if r.Unstable {
		return message.OwnFileGivenUp.With(r.File, r.Volume, tds)
	}
	return message.OwnFileLost.With(r.File, r.Volume, tds, rc.Of(r.Err), r.Err)
}

func mediaLines(ron, tds string, report []jas.Recovery) (lines []message.Line) {
	// Each file reads the journal to its end, so the longest list has all the others.
	var name jas.Name
	var media []disk.Name
	for _, r := range report {
		if len(r.Media) > len(media) {
			name, media = r.JAS, r.Media
		}
	}
	if media == nil {
		return nil
	}
	for ten := range slices.Chunk(media, 10) {
		var list []string
		for _, volume := range ten {
			list = append(list, string(volume))
		}
		lines = append(lines, message.DynamicMedia.With(name, ron, tds, strings.Join(list, " ")))
	}
	for _, volume := range media[1:] {
		lines = append(lines, message.DynamicNextMedium.With(name, ron, tds, volume))
	}
	return lines
}

func successLines(r jas.Recovery) (lines []message.Line) {
	if r.CIs > 0 {
		lines = append(lines, message.RolledBack.With(r.File, r.CIs))
	}
	if r.Records > 0 {
		lines = append(lines, message.DynamicDone.With(r.JAS, r.File, r.Records))
	}
	return lines
}

func failureLines(r jas.Recovery) []message.Line {
	code := rc.Of(r.Err)
	var line message.Line
	switch r.Stage {
	case jas.Finding:
		line = message.DynamicUnassigned.With(r.JAS, r.File, code)
	case jas.Opening:
		line = message.DynamicUnopened.With(r.JAS, r.File, code)
	case jas.Connecting:
		line = message.DynamicImpossible.With(r.JAS, code)
	case jas.Reading:
		line = message.DynamicUnreadable.With(r.JAS)
	case jas.RollingBack:
		return append(RollbackFailure(r.File, r.CIs, r.Err), message.DynamicUnopened.With(r.JAS, r.File, code))
	case jas.Applying:
		line = message.DynamicErrors.With(r.JAS, r.File, r.Records, r.Errors)
	case jas.Closing:
		line = message.DynamicUnclosed.With(r.JAS, r.File, r.Records, code)
	}
	cause := r.Err.Error()
	if !strings.HasPrefix(cause, r.File) {
		cause = r.File + ": " + cause
	}
	return []message.Line{line, message.Text("     RC = %s: %s", code, cause)}
}
