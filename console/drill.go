package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"

	"dps7/console/internal/batch"
	"dps7/console/internal/drill"
	"dps7/disk"
	"dps7/gcos"
	"dps7/machine"
)

// DrillOptions are the flags of dps7 drill, and are named as they are.
type DrillOptions struct {
	// Points is how many points of each fault are tried; with zero, all.
	Points int
	Seed   uint64
	Twice  bool
	// Errors holds "single", "lasting" or both.
	Errors []string
	// Recover lists the decks that rebuild a lost disk, and Lose the disks.
	Recover, Lose []string
	// At names the one point to replay.
	At   string
	JSON bool
}

type drillReport struct {
	*drill.Report
	Error      string `json:"error,omitempty"`
	ExitStatus int    `json:"exit_status"`
}

// Drill runs decks on a copy of the site, with a fault at each of their writes in
// turn, and reports whether they survive. It creates no site, and changes no byte
// of one.
func (s Session) Drill(ctx context.Context, decks []string, o DrillOptions) error {
	report, err := s.drill(ctx, decks, o)
	if _, refused := errors.AsType[*drill.RequestError](err); refused {
		err = &UsageError{err}
	} else if unusable, ok := errors.AsType[*gcos.SiteError](err); ok {
		unusable.Dir = s.Site
	}
	if report != nil {
		for _, g := range report.Groups {
			g.Replay = s.replayCommand(decks, o, g.Points[0])
		}
		if report.Total.Wrong > 0 {
			err = cmp.Or(err, ErrFailed)
		}
	}
	if o.JSON {
		return cmp.Or(err, unwritten(writeJSON(s.Stdout, drillReport{report, Describe(err), ExitStatus(err)})))
	} else if report == nil {
		return err
	}
	out := &printer{w: s.Stdout}
	for _, line := range report.Lines() {
		out.line(line)
	}
	return cmp.Or(err, unwritten(out.err))
}

func (s Session) drill(ctx context.Context, decks []string, o DrillOptions) (*drill.Report, error) {
	options, err := o.parse()
	if err != nil {
		return nil, err
	}
	all, err := s.readDecks(ctx, slices.Concat(decks, o.Recover))
	if err != nil {
		return nil, err
	}
	options.Decks, options.Recover = all[:len(decks)], all[len(decks):]
	options.Replies, options.Start, options.Memory = s.Replies, time.Now(), s.Buffers
	options.NoNative = s.NoNative
	if ctx, err = s.logOn(ctx); err != nil {
		return nil, err
	}
	host, release, err := s.drillSite(ctx, s.display())
	if err != nil {
		return nil, err
	}
	defer release()
	if f, ok := s.Stderr.(*os.File); ok && isTerminal(f) {
		defer fmt.Fprint(f, "\r\x1b[K")
		fmt.Fprint(f, "the reference run")
		options.Progress = drillProgress(f)
	}
	return drill.Run(ctx, host, options)
}

func (o DrillOptions) parse() (drill.Options, error) {
	options := drill.Options{Points: o.Points, Seed: o.Seed, Faults: []drill.Fault{drill.Power}}
	if o.Points < 0 {
		return options, usagef("--points is a count, not %d", o.Points)
	}
	if o.Twice {
		options.Faults = append(options.Faults, drill.Twice)
	}
	for _, kind := range o.Errors {
		if f := drill.Fault(strings.ToLower(kind)); f != drill.Single && f != drill.Lasting {
			return options, usagef("--errors is single, lasting or both with a comma, not %q", kind)
		} else if !slices.Contains(options.Faults, f) {
			options.Faults = append(options.Faults, f)
		}
	}
	for _, text := range o.Lose {
		if volume := disk.Name(strings.ToUpper(text)); !slices.Contains(options.Lose, volume) {
			options.Lose = append(options.Lose, volume)
		}
	}
	if len(o.Recover) > 0 {
		options.Faults = append(options.Faults, drill.Loss)
	} else if len(o.Lose) > 0 {
		return options, usagef("--lose needs --recover, with the deck that rebuilds the disk")
	}
	if o.At == "" {
		return options, nil
	}
	at, err := drill.ParsePoint(o.At)
	switch options.At = &at; {
	case err != nil:
		return options, usagef("--at: %w", err)
	case o.Points > 0 || o.Twice || len(o.Errors) > 0 || len(o.Lose) > 0:
		return options, usagef("--at names one point and its fault, so it takes no --points, --twice, --errors or --lose")
	case (at.Fault == drill.Loss) != (len(o.Recover) > 0):
		return options, usagef("--at loss:VOLUME:N needs --recover, and no other point takes it")
	}
	return options, nil
}

func (s Session) readDecks(ctx context.Context, paths []string) (decks []drill.Deck, err error) {
	opened, err := s.openInputs(paths)
	if err != nil {
		return nil, err
	}
	defer opened.close()
	for _, in := range opened {
		text, err := io.ReadAll(in.reader(ctx))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", in.name, err)
		}
		decks = append(decks, drill.Deck{Name: in.name, Text: text})
	}
	return decks, nil
}

// drillSite holds the site, so that nothing changes under the copies. With none
// there, it makes one in memory.
func (s Session) drillSite(ctx context.Context, d *batch.Display) (host machine.Host, release func(), err error) {
	if s.site(d).Coupling().Members != nil {
		return nil, nil, usagef("%s is a pair, and a drill needs a single system: drill the decks on another site, or test a takeover with dps7 script", s.Site)
	}
	folder, _, err := s.site(d).Take(ctx, false, "")
	if errors.Is(err, gcos.ErrNoSite) {
		d.Notice("there is no site at %s: the drill uses a new default site, in memory", s.Site)
		host = machine.NewMemory(1)
		return host, func() {}, gcos.Install(host, machine.WallClock{})
	} else if err != nil {
		return nil, nil, err
	}
	return folder, func() { folder.Close() }, nil
}

func drillProgress(terminal io.Writer) func(done, total int) {
	var bar *progressbar.ProgressBar
	return func(done, total int) {
		if bar == nil {
			bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(terminal), progressbar.OptionSetDescription("points"),
				progressbar.OptionSetWidth(20), progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond),
				progressbar.OptionUseANSICodes(true))
		}
		_ = bar.Set(done) // there is nowhere to say that it failed
	}
}

// replayCommand is the command line that tries one point again.
func (s Session) replayCommand(decks []string, o DrillOptions, at drill.Point) string {
	words := []string{"dps7", "drill"}
	if s.Site != "dps7-site" || os.Getenv("DPS7_SITE") != "" {
		words = append(words, "--site", s.Site)
	}
	words = append(words, "--seed", fmt.Sprint(o.Seed), "--at", at.String())
	for _, id := range slices.Sorted(maps.Keys(s.Replies)) {
		words = append(words, "--reply", id+"="+s.Replies[id])
	}
	for _, flag := range [][2]string{{"--user", s.Credentials.User}, {"--project", s.Credentials.Project}, {"--billing", s.Credentials.Billing}} {
		if flag[1] != "" {
			words = append(words, flag[:]...)
		}
	}
	if s.Encoding != "" {
		words = append(words, "--encoding", string(s.Encoding))
	}
	if s.NoNative {
		words = append(words, "--no-native")
	}
	if at.Fault == drill.Loss {
		for _, deck := range o.Recover {
			words = append(words, "--recover", deck)
		}
	}
	if slices.ContainsFunc(decks, func(deck string) bool { return len(deck) > 1 && deck[0] == '-' }) {
		words = append(words, "--")
	}
	words = append(words, decks...)
	for i, word := range words {
		if !shellWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}

// shellWord matches what a shell takes as it is.
var shellWord = regexp.MustCompile(`^[\pL\pN_@%+=:,./-]+$`)
