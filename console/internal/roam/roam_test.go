package roam

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// A session is a TDS that expects certain lines, each written "line > answer". An
// answer's lines are parted by |.
type session struct {
	t       *testing.T
	script  []string
	dropped chan struct{}
}

func answer(text string) gcos.Answer {
	a := gcos.Answer{Lines: strings.Split(text, "|")}
	a.ID = status(a)[:4]
	a.Last = a.ID == "TX07" || a.ID == "TX09"
	return a
}

func (s *session) Enter(line string) (<-chan gcos.Answer, error) {
	if !assert.NotEmpty(s.t, s.script, "%s is a line too many", line) {
		return nil, errors.New("no more")
	}
	want, reply, _ := strings.Cut(s.script[0], " > ")
	assert.Equal(s.t, want, line)
	s.script = s.script[1:]
	answers := make(chan gcos.Answer, 1)
	answers <- answer(reply)
	return answers, nil
}

func (s *session) Dropped() <-chan struct{} { return s.dropped }
func (s *session) Farewell() gcos.Answer    { return answer("TX09 DISCONNECTED: the TDS is ending") }
func (s *session) Close()                   {}

func follow(t *testing.T, scripts ...[]string) (*Terminal, []*session, <-chan struct{}) {
	var all []*session
	for _, script := range scripts {
		all = append(all, &session{t, script, make(chan struct{})})
	}
	next, moved := all[1:], make(chan struct{}, len(all))
	terminal := Follow(all[0], func(context.Context) (link.Terminal, error) {
		if len(next) == 0 {
			return nil, errors.New("none is coming")
		}
		s := next[0]
		next = next[1:]
		moved <- struct{}{}
		return s, nil
	})
	t.Cleanup(terminal.Close)
	return terminal, all, moved
}

func enter(t *testing.T, terminal *Terminal, line string) string {
	answers, err := terminal.Enter(line)
	require.NoError(t, err)
	select {
	case a := <-answers:
		return strings.Join(a.Lines, "|")
	case <-time.After(time.Minute):
		require.FailNow(t, "no answer came")
		return ""
	}
}

const (
	fresh = "LOGON A >   NO COMMITMENT SINCE MONDAY|TX02 A LAST COMMITMENT 0"
	four  = "LOGON A >   09.00 DC 1|  OK|TX02 A LAST COMMITMENT 4"
	cut   = "DC  2 > TX07 OUTCOME UNKNOWN: gone"
)

func TestAnUnansweredLineTakesEffectOnce(t *testing.T) {
	for name, c := range map[string]struct {
		sessions [][]string
		want     string
	}{
		"it committed":     {[][]string{{four, cut}, {"LOGON A >   09.01 DC 2|  BALANCE 2|TX02 A LAST COMMITMENT 5"}}, "  BALANCE 2|TX03 COMMITTED 5"},
		"it did not":       {[][]string{{four, cut}, {four, "DC  2 > TX03 COMMITTED 5"}}, "TX03 COMMITTED 5"},
		"the first":        {[][]string{{fresh, cut}, {fresh, "DC  2 > TX03 COMMITTED 1"}}, "TX03 COMMITTED 1"},
		"three takeovers":  {[][]string{{four, cut}, {"LOGON A > TX07 OUTCOME UNKNOWN: gone"}, {four, cut}, {four, "DC  2 > TX04 DONE"}}, "TX04 DONE"},
		"no takeover":      {[][]string{{four, cut}}, "TX07 OUTCOME UNKNOWN: gone"},
		"a cold start":     {[][]string{{four, cut}, {fresh}}, "TX07 OUTCOME UNKNOWN: the TDS has moved, and has been started cold"},
		"cold, after none": {[][]string{{fresh, cut}, {strings.Replace(fresh, "MONDAY", "FRIDAY", 1)}}, "started cold"},
		"another's line":   {[][]string{{four, cut}, {"LOGON A >   09.01 DC 3|TX02 A LAST COMMITMENT 5"}}, "is 5, which this terminal did not enter"},
		"an unknown user":  {[][]string{{four, cut}, {"LOGON A > TX06 REJECTED: no such user"}}, "TX07 OUTCOME UNKNOWN: the TDS has moved, and answers the logon with TX06"},
	} {
		t.Run(name, func(t *testing.T) {
			terminal, sessions, _ := follow(t, c.sessions...)
			enter(t, terminal, "LOGON A")
			assert.Contains(t, enter(t, terminal, "DC  2"), c.want)
			for _, s := range sessions {
				assert.Empty(t, s.script)
			}
		})
	}
}

func TestAnIdleTerminalLogsOnAgainWithItsPassword(t *testing.T) {
	const asks = "LOGON A > TX08 ENTER THE PASSWORD OF A"
	terminal, sessions, moved := follow(t,
		[]string{asks, "WRONG > TX06 REJECTED", asks, "RIGHT >   09.00 DC 1|TX02 A LAST COMMITMENT 4", "DC 2 > TX03 COMMITTED 5"},
		[]string{asks, "RIGHT >   09.01 DC 2|TX02 A LAST COMMITMENT 5", "DC 3 > TX03 COMMITTED 6"})
	for _, line := range []string{"LOGON A", "WRONG", "LOGON A", "RIGHT", "DC 2"} {
		enter(t, terminal, line)
	}
	close(sessions[0].dropped)
	<-moved
	assert.Equal(t, "TX03 COMMITTED 6", enter(t, terminal, "DC 3"))
	close(sessions[1].dropped)
	<-terminal.Dropped()
	assert.Equal(t, sessions[1].Farewell(), terminal.Farewell())
}

func TestByeIsNotFollowed(t *testing.T) {
	terminal, _, moved := follow(t, []string{"BYE > TX09 DISCONNECTED: goodbye"}, nil)
	assert.Contains(t, enter(t, terminal, "BYE"), "goodbye")
	assert.Empty(t, moved)
}
