package utility

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/mnjas"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var jru = Utility{
	Verb: jcl.Verb{
		Name: "JRU", Reconstructed: true, Example: "JRU BLUE;",
		Help: "The journal recovery utility, which EJR JRU SYS.HSLLIB runs. It brings up to date a directory that was out of reach at a restart, " +
			"prints the images of the FRUs that were cut short, and recovers the files that were waiting. No step may be journalizing.",
		Params: []jcl.Param{{Name: "JAS_NAME", Aliases: []string{"JAS"}, Type: mnjas.JASType, Positional: true, Default: "SYS", Help: "The JAS."}},
	},
	Module: "H_RECOV", Run: runJRU,
}

// A salvageReport is the SYSOUT of JRU.
type salvageReport struct {
	listing
	name jas.Name
	// system has the checkpoints.
	system *step.Site
	// The FRU and the file of the last image printed.
	fru  jas.Seq
	file string
}

func runJRU(s *step.Step, a jcl.Args) error {
	name := jas.Name(a.Text("JAS_NAME"))
	release, err := mnjas.Reserve(s, name)
	defer release()
	if err != nil {
		return err
	}
	_, err = salvageJournal(s, name, s.JAS.Journal(name).Salvage, s.Site)
	return err
}

// salvageJournal runs JRU on a JAS of a system, which is the step's own or one that is down.
func salvageJournal(s *step.Step, name jas.Name, run salvager, system *step.Site) (jas.Salvage, error) {
	r := &salvageReport{listing: listing{s: s}, name: name, system: system}
	r.box("LOGICAL SALVAGING OF", "SYSTEM AFTER JOURNAL FILES", "NAME : "+string(name))
	r.line("REPORTING TIME: %s", strings.ToUpper(s.Machine.Now().Format("15:04:05 Jan 02, 2006")))
	// An FRU can be larger than memory, so its images are printed as they are read.
	salvage, err := run(s.Context(), r.image)
	if fault, ok := errors.AsType[*jas.Fault](err); rc.Of(err) == rc.Busy || ok && (fault.Kind == jas.NotCreated || fault.Kind == jas.Inactive) {
		s.Job.Report(message.NoSalvage.With(name))
	}
	if err != nil {
		return salvage, err
	}
	r.checkedFiles(salvage)
	r.abortedSteps(salvage.Units)
	r.conclude(salvage)
	return salvage, r.err
}

type salvager func(context.Context, func(jas.AbortedImage) error) (jas.Salvage, error)

func (r *salvageReport) box(lines ...string) {
	stars := strings.Repeat("*", 72)
	r.line("")
	r.line("%s", stars)
	for _, text := range lines {
		r.line("*  %-68s*", text)
	}
	r.line("%s", stars)
}

func (r *salvageReport) image(image jas.AbortedImage) error {
	if r.fru == 0 {
		r.box("IMAGES OF ABORTED COMMITMENT UNITS")
	}
	if image.FRU != r.fru {
		r.fru, r.file = image.FRU, ""
		r.line("")
		r.line("FRU: %d   J-DATE: %s", image.FRU, time.UnixMilli(int64(image.Time)).Format("02/01/06   J-TIME: 15:04:05"))
	}
	if image.File != r.file {
		r.file = image.File
		r.line("EFN: %s", image.File)
	}
	r.line("OPERATION TYPE (%s)", map[jas.Op]string{jas.Put: "PUT/WRITE", jas.Rewrite: "UPDATE", jas.Delete: "DELETE"}[image.Op])
	r.dump("RECORD KEY", image.Key)
	r.dump("DATA", image.Record)
	return r.err
}

// dump prints bytes in hexadecimal on the left, and as text on the right.
func (r *salvageReport) dump(title string, data []byte) {
	const width, word = 32, 4
	if len(data) > 0 {
		r.line("%s", title)
	}
	for at := 0; at < len(data); at += width {
		var hex, text strings.Builder
		for i, b := range data[at:min(at+width, len(data))] {
			if i%word == 0 {
				hex.WriteByte(' ')
			}
			fmt.Fprintf(&hex, "%02X", b)
			if b < ' ' || b > '~' {
				b = '.'
			}
			text.WriteByte(b)
		}
		r.line("%5d %04X%-72s  %s", at, at, hex.String(), strings.TrimRight(text.String(), " "))
	}
}

func (r *salvageReport) checkedFiles(salvage jas.Salvage) {
	r.box("LIST OF CHECKED AFTER JOURNAL FILES")
	if len(salvage.Checked) == 0 {
		r.line("NONE")
	}
	for _, f := range salvage.Checked {
		r.line("%s", f.Name)
		if f.Name == salvage.Ended {
			r.line("  %s", message.LastAddress.With().Text)
			r.line("  %s", message.CurrentLastAddress.With().Text)
		}
	}
}

func (r *salvageReport) abortedSteps(units []jas.UnitID) {
	r.box("LIST OF ABORTED STEPS")
	if len(units) == 0 {
		r.line("NONE")
	}
	for _, id := range units {
		owner, number, _ := strings.Cut(string(id), ".")
		if _, err := strconv.Atoi(strings.TrimPrefix(owner, "X")); err != nil {
			r.line("COMMAND: %s", owner)
			continue
		}
		last, _, err := r.system.LastRestart(id)
		r.err = cmp.Or(r.err, err)
		r.line("RON: %s   STEP NUMBER: %s   CHECKPOINT NUMBER: %d", owner, number, last.Checkpoint)
	}
}

func (r *salvageReport) conclude(salvage jas.Salvage) {
	s := r.s
	say := func(line message.Line) {
		r.line("%s", line.Text)
		s.Job.Report(line)
	}
	own := slices.DeleteFunc(slices.Clone(salvage.Recoveries), func(f jas.Recovery) bool { return !f.Transient })
	if users := slices.DeleteFunc(slices.Clone(salvage.Recoveries), func(f jas.Recovery) bool { return f.Transient }); len(users) > 0 {
		r.box("LIST OF USER FILES")
		mnjas.ReportRecoveries(s, users, say)
	}
	identified := ""
	slices.SortStableFunc(own, func(a, b jas.Recovery) int { return strings.Compare(a.File, b.File) })
	for _, f := range own {
		for _, tds := range f.TDS {
			if tds != identified {
				identified = tds
				r.box("TDS IDENTIFICATION: " + tds)
			}
		}
		if f.Err == nil {
			r.line("%s IS RECOVERED", f.File)
		} else {
			say(step.OwnFileLine(f))
		}
	}
	switch directory := r.name.Directory(); {
	case len(salvage.Gaps) > 0 || s.Status >= step.StatusError:
		r.box("THE DIRECTORY "+directory+" IS RECOVERED, BUT NOT ALL ELSE IS", "TO RECOVER THE STATE OF YOUR FILES YOU MUST DO",
			"- RESTORE THE FILES THAT ARE UNSTABLE", "- EXECUTE ROLLFORWARD TO REACH THE LAST STATE", "- SAVE ALL FILES, AND RECYCLE THE AFTER JOURNAL FILES")
	case salvage.Needed:
		r.box("THE DIRECTORY "+directory+" IS RECOVERED", "JOURNALIZATION CAN RESUME")
	default:
		r.box("THE DIRECTORY " + directory + " NEEDED NO RECOVERY")
	}
	for _, gap := range salvage.Gaps {
		say(message.JournalGap.With(gap))
		s.Errors.Add(jas.StampOf(s.Machine.Now()), erlog.Journal, fmt.Sprintf("%v: JRU: %v", s.Job, gap))
	}
	if len(salvage.Gaps) > 0 {
		say(message.AuthorisedUnstable.With())
		s.Status = max(s.Status, step.StatusError)
	}
}
