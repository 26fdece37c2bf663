package utility

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/users"
	"dps7/jcl"
	"dps7/machine/rc"
)

func userUtilities() []Utility { return []Utility{catmaint} }

var catmaint = Utility{
	Verb: jcl.Verb{
		Name: "CATMAINT",
		Help: "Keeps the projects, users and billings of SITE.CATALOG, and turns their validation on and off. Its commands are checked first, and take effect together.",
		Params: []jcl.Param{
			fileParam("COMFILE", "A file, member or enclosure of commands, each with its semicolon. The passwords of an enclosure are hashed before it is spooled."),
			{Name: "PRTFILE", Type: step.FileType, Help: "The file for the listing, in place of the SYSOUT. It is kept if a command fails."},
		},
		Example: "CATMAINT COMFILE=*DECK;",
	},
	Module: "H_CATMAINT", Admin: true, Reads: []string{"COMFILE"},
	Needs: func(a jcl.Args) (files []step.File, _ []share.Claim) {
		if a.Has("PRTFILE") {
			files = append(files, outFile(a, "PRTFILE"))
		}
		return files, nil
	},
	Refused: func(err error) error { return siteAbort(message.IllegalCatalogAccess, err) },
	Run:     runCatmaint,
}

const (
	maxSiteComfile = 1 << 20
	maxSiteListing = 100_000 // lines
)

// A registrar is one run of CATMAINT.
type registrar struct {
	step *step.Step
	site *users.Site

	// comfile names the commands, and cards are they as they may be shown, of which so
	// many have been listed.
	comfile   string
	firstLine int
	cards     []string
	listed    int

	listing  []string
	warnings int
}

func runCatmaint(s *step.Step, a jcl.Args) error {
	r := &registrar{step: s}
	orders, err := r.read(file(a, "COMFILE"))
	var out step.Output
	if a.Has("PRTFILE") && r.cards != nil {
		var unopened error
		if out, unopened = s.Output(outFile(a, "PRTFILE"), step.TextFormat("the listing"), step.Replace); unopened != nil {
			return errors.Join(err, unopened)
		}
	}
	if err == nil {
		err = r.apply(orders)
	}
	if unprinted := r.print(out); err == nil || unprinted != nil {
		return errors.Join(err, unprinted)
	}
	if out != nil && out.Close() == nil {
		_ = s.Commit() // the listing is wanted most when a command has failed, and that is the error to give
	}
	return err
}

// siteAbort is the error that ends the step with one of the manual's abort messages.
func siteAbort(m *message.Message, cause error) error {
	return fmt.Errorf("%s: %w", m.With().Text, cause)
}

func (r *registrar) readCards(f step.File) (cards []string, err error) {
	if f.Name == step.Dummy {
		return nil, siteAbort(message.ComfileDummy, rc.ArgErr.Errorf("it holds no command"))
	}
	in, err := r.step.Input(f)
	if rc.Of(err) == rc.EfnUnkn {
		return nil, siteAbort(message.ComfileMissing, err)
	} else if err != nil {
		return nil, r.unlessStopped(message.ComfileNotOpened, err)
	}
	r.comfile, r.firstLine = f.String(), 1
	if enclosure, ok := in.(*step.LineInput); ok {
		r.comfile, r.firstLine = enclosure.Name, enclosure.FirstLine
	}
	size := 0
	_, err = r.step.Copy(in, step.NewLineOutput(r.comfile, func(card []byte) error {
		if size += len(card) + 1; size > maxSiteComfile {
			return rc.LnErr.Errorf("it has more than %d MiB", maxSiteComfile>>20)
		}
		cards = append(cards, strings.ReplaceAll(string(card), "\n", " "))
		return nil
	}))
	if size > maxSiteComfile {
		return nil, siteAbort(message.ComfileTooBig, err)
	} else if err != nil {
		return nil, r.unlessStopped(message.ComfileUnreadable, err)
	}
	return cards, nil
}

// unlessStopped does not blame the COMFILE for a TJ or a shutdown.
func (r *registrar) unlessStopped(m *message.Message, err error) error {
	if r.step.Context().Err() != nil || errors.Is(err, step.ErrSuspended) {
		return err
	}
	return siteAbort(m, err)
}

// apply runs the commands on a copy of the lists, and stores that if none aborts.
func (r *registrar) apply(orders []siteOrder) error {
	s, ran := r.step, false
	err := s.Users.Update(func(site *users.Site) error {
		// Another job may have given VAL since this step began.
		if err := s.Rights().May(rights.Administrator, "CATMAINT"); err != nil {
			return siteAbort(message.IllegalCatalogAccess, err)
		}
		r.site = site
		for _, o := range orders {
			r.listCards(o.lastLine)
			if err := r.obey(o); err != nil {
				return fmt.Errorf("%s:%d: %w", r.comfile, o.args.Pos("").Line, err)
			}
		}
		ran = true
		return nil
	})
	if err != nil && ran {
		err = siteAbort(message.CatalogError, err)
	}
	if err != nil {
		r.listing = append(r.listing[:min(len(r.listing), maxSiteListing)], "", err.Error(), "NO COMMAND HAS TAKEN EFFECT")
		return err
	}
	r.listCards(r.firstLine + len(r.cards))
	r.summarize(len(orders))
	return nil
}

// obey takes back a command that would lock the administrators out.
func (r *registrar) obey(o siteOrder) error {
	listed, warnings := len(r.listing), r.warnings
	var before *users.Site
	if o.row.Handler.risky {
		before = r.site.Clone()
	}
	if err := o.row.Handler.do(r, o); err != nil {
		return err
	}
	if before != nil && r.site.Check != users.CheckNothing {
		if _, lack := r.site.Administrator(); lack != nil {
			*r.site, r.listing, r.warnings = *before, r.listing[:listed], warnings
			r.warn(message.StatementIgnored)
			r.say("NOBODY COULD RUN CATMAINT AGAIN: %s", strings.ToUpper(lack.Error()))
		}
	}
	if len(r.listing) > maxSiteListing {
		return siteAbort(message.ListingOverflow, rc.LnErr.Errorf("the listing has more than %d lines", maxSiteListing))
	}
	return context.Cause(r.step.Context())
}

func (r *registrar) summarize(commands int) {
	s, site := r.step, r.site
	state := "NVAL"
	if site.Check != users.CheckNothing {
		state = "VAL " + string(site.Check)
	}
	s.Report("SITE.CATALOG HAS %s, %s AND %s: %s WITH THEIR RELATIONS. %s IS IN FORCE", message.Count(len(site.Projects), "PROJECT"),
		message.Count(len(site.Users), "USER"), message.Count(len(site.Billings), "BILLING"), message.Count(site.Objects(), "OBJECT"), state)
	if commands == 0 {
		s.Warn("COMFILE HOLDS NO COMMAND")
	} else if r.warnings > 0 {
		s.Warn("THE LISTING OF CATMAINT HAS %s", message.Count(r.warnings, "WARNING"))
	}
}

// listCards lists the commands up to a line.
func (r *registrar) listCards(line int) {
	for ; r.listed < len(r.cards) && r.firstLine+r.listed <= line; r.listed++ {
		r.listing = append(r.listing, strings.TrimRight(fmt.Sprintf("%5d  %s", r.firstLine+r.listed, r.cards[r.listed]), " "))
	}
}

// say adds a line to the listing, under its command.
func (r *registrar) say(format string, args ...any) {
	r.listing = append(r.listing, "         "+strings.TrimRight(fmt.Sprintf(format, args...), " "))
}

func (r *registrar) warn(m *message.Message) {
	r.warnings++
	r.listing = append(r.listing, m.With().Text)
}

// print writes the listing to a file, or with none to the SYSOUT.
func (r *registrar) print(out step.Output) error {
	put := func(line string) error { return r.step.Print("%s", line) }
	if out != nil {
		convert := step.Converter(step.TextFormat(""), out.Format())
		put = func(line string) error {
			record, err := convert([]byte(line))
			if err != nil {
				return err
			}
			return out.Put(nil, record)
		}
	}
	for _, line := range r.listing {
		if err := put(line); err != nil {
			return err
		}
	}
	return nil
}
