package plain

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/console/internal/link"
	"dps7/console/internal/site"
	"dps7/gcos"
)

func converse(t *testing.T, deck, input string) (output string, rejected int) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "deck.jcl"), []byte(deck), 0o666))
	t.Chdir(dir)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var out strings.Builder
	place := site.Site{Dir: "site", Notice: t.Logf}
	c := Console{Site: place.Console(), In: strings.NewReader(input), Out: &out, Hurry: ctx, Patience: time.Millisecond}
	rejected, err := c.Run(ctx, link.Load{})
	require.NoError(t, err, out.String())
	return out.String(), rejected
}

func TestAwaitUsesALineOnceAndGivesUpOnAQuietSystem(t *testing.T) {
	out, rejected := converse(t, "$JOB A, USER=U; $ENDJOB;", "SJ deck.jcl\nAWAIT started\nAWAIT STARTED\nDT")
	assert.Equal(t, 1, rejected)
	assert.Regexp(t, `(?s)REJECTED: no console line has "STARTED", and no job can move\n.*\d\d\.\d\d\.\d\d/`, out)
}

func TestCommandThatWaitsDoesNotBlockTheAnswerThatFreesIt(t *testing.T) {
	deck := "$JOB A, USER=U; PREALLOC A.B; FILSAVE INFILE=A.B, OUTFILE=(S, DEVCLASS=MT/T9, MEDIA=TAP001); $ENDJOB;"
	out, rejected := converse(t, deck, "SJ deck.jcl\nAWAIT MOUNT\nDEALLOC A.B\n01 YES\n")
	assert.Zero(t, rejected)
	assert.Regexp(t, `(?s)WAITS FOR FILE A.B.*01 YES\n.*SYSTEM SHUTDOWN`, out)
	assert.Contains(t, out, "A.B DE")
}

// unannounced is a site whose log is read only on demand, as if its follower lagged.
type unannounced struct{ Site }

func (u unannounced) Load(load link.Load) (link.System, bool, error) {
	system, joined, err := u.Site.Load(load)
	return silent{system}, joined, err
}

type silent struct{ link.System }

func (silent) Changed() <-chan struct{} { return nil }

func TestAnAnswerFollowsWhatWasLoggedBeforeIt(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("deck.jcl", []byte("$JOB A, HOLD; $ENDJOB;"), 0o666))
	var out strings.Builder
	place := site.Site{Dir: "site", Notice: t.Logf}
	c := Console{Site: unannounced{place.Console()}, In: strings.NewReader("SJ deck.jcl"), Out: &out, Hurry: t.Context()}
	_, err := c.Run(t.Context(), link.Load{})
	require.NoError(t, err)
	assert.Regexp(t, `(?s)SYSTEM READY.*X1 IN A.*A SUBMITTED AS X1`, out.String())
}

func TestQuitLeavesMaintainJASBeforeItLeavesTheConsole(t *testing.T) {
	out, rejected := converse(t, "", "MNJAS BLUE\nDISPLAY\nQUIT\nDJ\nQUIT\nFROB\n")
	assert.Zero(t, rejected)
	assert.Regexp(t, `(?s)MAINTAIN_JAS ON BLUE.*BLUE.*NO JOBS`, out)
}

// hanging is a site on which DISPLAY goes on until it is interrupted.
type hanging struct {
	Site
	link.System
	begun chan struct{}
}

func (h *hanging) Load(load link.Load) (_ link.System, joined bool, err error) {
	h.System, joined, err = h.Site.Load(load)
	return h, joined, err
}

func (h *hanging) CommandAt(ctx context.Context, at gcos.Level, text string, answer func(string)) (gcos.Level, error) {
	if text != "DISPLAY" {
		return h.System.CommandAt(ctx, at, text, answer)
	}
	close(h.begun)
	<-ctx.Done()
	return at, context.Cause(ctx)
}

func TestBreakEndsTheCommandAndKeepsThePrompt(t *testing.T) {
	t.Chdir(t.TempDir())
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var out strings.Builder
	place := &hanging{Site: site.Site{Dir: "site", Notice: t.Logf}.Console(), begun: make(chan struct{})}
	c := Console{Site: place, In: strings.NewReader("MNJAS\nDISPLAY\n/\nQUIT\n"), Out: &out, Typed: true, Hurry: ctx}
	assert.False(t, c.Break())
	go func() {
		<-place.begun
		c.Break()
	}()
	_, err := c.Run(ctx, link.Load{})
	require.NoError(t, err)
	dialogue := regexp.MustCompile(`\d\d\.\d\d GCOS: .*\n`).ReplaceAllString(out.String(), "") // the log comes when it likes
	assert.Regexp(t, `(?s)S: .*M: REJECTED: interrupted by the operator\nM: S: `, dialogue)
}

func TestPipedLinesGetPastATransactionThatNeedsTheOperator(t *testing.T) {
	const deck = `$JOB A; TP7PREP T; TP7GEN T, COMFILE=*D; STEP T, FILE=T.LMLIB; ENDSTEP;
$INPUT D;
TRANSACTION E, TPR=RECEDIT;
$ENDINPUT;
$ENDJOB;`
	out, rejected := converse(t, deck, "SJ deck.jcl\n01 YES\nTERMINAL T\nLOGON A\n/\nHJ X1\nTERMINAL\nE ABORT\nLAST\n/\nTTDS\nRJ X1\nAWAIT TX52\n")
	assert.Positive(t, rejected)
	assert.Regexp(t, `(?s)TX02 A.*has not come yet.*REJECTED: the last line has not been answered.*TDS T IS ENDING.*TX52`, out)
}

// slow is a site whose first system takes END during its load, which lasts until somebody looks.
type slow struct {
	Site
	link.System
	ended atomic.Bool
}

func (s *slow) Load(load link.Load) (system link.System, joined bool, err error) {
	if system, joined, err = s.Site.Load(load); s.System != nil {
		return system, joined, err
	}
	s.System = system
	return s, joined, err
}

func (s *slow) CommandAt(_ context.Context, at gcos.Level, _ string, _ func(string)) (gcos.Level, error) {
	s.ended.Store(true)
	return at, nil
}

func (s *slow) Status() gcos.Status {
	if s.ended.CompareAndSwap(true, false) {
		_, _ = s.System.CommandAt(context.Background(), gcos.Level{}, "END", nil)
		return gcos.Status{State: "LOADING"}
	}
	return s.System.Status()
}

func TestISLWaitsForAnENDThatCameDuringTheLoad(t *testing.T) {
	t.Chdir(t.TempDir())
	var out strings.Builder
	c := Console{Site: &slow{Site: site.Site{Dir: "site", Notice: t.Logf}.Console()}, In: strings.NewReader("END\nISL\n"), Out: &out, Hurry: t.Context()}
	rejected, err := c.Run(t.Context(), link.Load{})
	require.NoError(t, err)
	assert.Zero(t, rejected, out.String())
}
