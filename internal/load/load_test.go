package load_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/internal/load"
)

// A mock is a TDS for one terminal, at which the second DC meets a mishap.
type mock struct {
	lines   []string // those committed
	entered int
	mishap  func(m *mock, line string) (load.Answer, error)
	gone    bool
	now     time.Time
}

func status(format string, args ...any) (load.Answer, error) {
	return load.Answer{Status: fmt.Sprintf(format, args...)}, nil
}

func (m *mock) Connect() (load.Answer, error) {
	if m.gone {
		return load.Answer{}, io.ErrClosedPipe
	}
	return status("TX01 T IS READY")
}

func (m *mock) Enter(line string) (load.Answer, error) {
	switch {
	case line == "SIZE":
		return load.Answer{Reply: []string{"BRANCHES 2 TELLERS 3 ACCOUNTS 7"}, Status: "TX04 DONE"}, nil
	case line == "LOGON U1":
		a, _ := status("TX02 U1 LAST COMMITMENT %d", len(m.lines))
		if len(m.lines) > 0 {
			a.Reply = []string{"01.01.01 " + m.lines[len(m.lines)-1]}
		}
		return a, nil
	}
	if m.entered++; m.entered == 2 {
		return m.mishap(m, line)
	}
	m.lines = append(m.lines, line)
	return status("TX03 COMMITTED %d", len(m.lines))
}

func (m *mock) Pause(context.Context) { m.now = m.now.Add(time.Second) }
func (m *mock) Hangup()               {}
func (m *mock) Close()                {}

func TestEachMishapIsSettled(t *testing.T) {
	hangUp := func(change func(m *mock, line string)) func(*mock, string) (load.Answer, error) {
		return func(m *mock, line string) (load.Answer, error) {
			change(m, line)
			return load.Answer{}, io.EOF
		}
	}
	answer := func(text string) func(*mock, string) (load.Answer, error) {
		return func(*mock, string) (load.Answer, error) { return status("%s", text) }
	}
	for _, c := range []struct {
		name    string
		mishap  func(*mock, string) (load.Answer, error)
		ledger  string // the entries' initials
		failure string
	}{
		{"answer lost", hangUp(func(m *mock, line string) { m.lines = append(m.lines, line) }), "LASA", ""},
		{"line lost", hangUp(func(*mock, string) {}), "LAAA", ""},
		{"outcome unknown", answer("TX07 OUTCOME UNKNOWN: X"), "LAAA", ""},
		{"abort", answer("TX05 ABORTED X: Y"), "LAA", ""},
		{"server gone", hangUp(func(m *mock, _ string) { m.gone = true }), "LAD", "no logon in 5s"},
		{"commit lost", hangUp(func(m *mock, _ string) { m.lines = nil }), "LAD", "commitment 1 was acknowledged, and the last is now 0"},
		{"another's commit", hangUp(func(m *mock, _ string) { m.lines = append(m.lines, "DC 0 0 0") }), "LAD", "this terminal did not enter"},
		{"wrong number", answer("TX03 COMMITTED 7"), "LAD", "should be commitment 2"},
		{"rejection", answer("TX06 REJECTED: NO"), "LA", "TX06 REJECTED: NO"},
		{"user taken", answer("TX09 DISCONNECTED: U1 has logged on at X"), "LAD", "different names"},
	} {
		t.Run(c.name, func(t *testing.T) {
			m, ledger := &mock{mishap: c.mishap, now: time.Unix(1, 0)}, new(strings.Builder)
			summary, err := load.Start(t.Context(), load.Config{
				Terminals: 1, Users: "U", Count: 3, Patience: 5 * time.Second, Ledger: ledger,
				Now: func() time.Time { return m.now }, NewLine: func() load.Line { return m },
			}).Wait()
			var initials string
			var committed []string
			for line := range strings.Lines(ledger.String()) {
				e, err := load.ParseEntry(line)
				require.NoError(t, err)
				if initials += line[:1]; e.Kind == load.Acknowledged || e.Kind == load.Settled {
					committed = append(committed, fmt.Sprint("DC ", e.Account, e.Teller, e.Amount))
				}
			}
			require.Equal(t, c.ledger, initials)
			require.Len(t, committed, int(summary.Committed))
			if c.failure != "" {
				require.ErrorContains(t, err, c.failure)
				return
			}
			require.NoError(t, err)
			require.Equal(t, m.lines, committed)
			require.EqualValues(t, 3, summary.Committed+summary.Aborted)
		})
	}
}

func TestTCPTakesOnlyWholeAnswers(t *testing.T) {
	for sent, want := range map[string]string{
		"  A\r\n  \r\nTX01 T\r\n":     "{[A ] TX01 T} <nil>",
		"TX03 COMMITTED 1":            "closed the connection",
		"220 mail\r\n":                "is not a TDS",
		strings.Repeat("  ", 200_000): "is not a TDS",
	} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		go func() {
			if c, err := listener.Accept(); err == nil {
				io.WriteString(c, sent)
				c.Close()
			}
		}()
		line := load.TCP(listener.Addr().String(), time.Minute)
		require.Contains(t, fmt.Sprint(line.Connect()), want)
		line.Hangup()
		listener.Close()
	}
}
