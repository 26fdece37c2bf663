package load

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
)

// errStopped ends a terminal that was away when the run was stopped.
var errStopped = errors.New("stopped")

// A terminal is one user, who has at most one line unanswered.
type terminal struct {
	*Run
	line Line
	user string
	dice *rand.Rand
	left int64 // transactions; negative for no limit

	branches, tellers, accounts int64
	// last is the user's latest commitment, once known, and doubt the transaction
	// that has been entered and has no outcome yet.
	last  int64
	known bool
	doubt *Entry
}

func (r *Run) newTerminal(n int) *terminal {
	c := r.config
	t := &terminal{Run: r, line: c.NewLine(), user: c.Users + strconv.Itoa(n+1), dice: rand.New(rand.NewPCG(c.Seed, uint64(n))), left: -1}
	if c.Count > 0 {
		t.left = (c.Count + int64(c.Terminals-1-n)) / int64(c.Terminals)
	}
	return t
}

func (t *terminal) work() error {
	err := t.logOn()
	for ; err == nil && t.left != 0 && !t.over(t.config.Now()); t.left-- {
		err = t.transact(t.pick())
	}
	if t.doubt != nil {
		t.note(t.doubt.as(Doubt), func(s *Summary) { s.InDoubt++ })
	}
	return err
}

// pick takes any teller, and 85 times in 100 an account of the teller's own branch.
func (t *terminal) pick() Entry {
	e := Entry{User: t.user, Teller: 1 + t.dice.Int64N(t.tellers), Amount: t.dice.Int64N(1_999_999) - 999_999}
	first, end := int64(0), t.accounts
	if t.dice.IntN(100) < 85 && t.accounts >= t.branches {
		branch := (e.Teller - 1) * t.branches / t.tellers
		first, end = (branch*t.accounts+t.branches-1)/t.branches, ((branch+1)*t.accounts+t.branches-1)/t.branches
	}
	e.Account = 1 + first + t.dice.Int64N(end-first)
	return e
}

// transact enters a line, and again whenever a logon has shown that it did not commit.
func (t *terminal) transact(e Entry) error {
	e.Commitment = t.last + 1
	for {
		t.doubt = &e
		entered := t.config.Now()
		a, err := t.line.Enter(e.line())
		if err == nil && !a.disconnects() {
			took := t.config.Now().Sub(entered)
			switch {
			case a.is("TX05"):
				t.doubt = nil
				t.note(Entry{}, func(s *Summary) { s.abort(a.Status) })
				return nil
			case a.is("TX06"):
				t.doubt = nil
				return fmt.Errorf("%s was answered with %s", e.line(), a.Status)
			case !a.is("TX03") || a.number() != e.Commitment:
				return fmt.Errorf("%s should be commitment %d, and was answered with %s", e.line(), e.Commitment, a.Status)
			}
			t.doubt, t.last = nil, e.Commitment
			t.note(e.as(Acknowledged), func(s *Summary) {
				s.Committed++
				t.all.Add(took)
				t.recent.Add(took)
			})
			return nil
		}
		if err == nil && strings.Contains(a.Status, t.user+" has logged on") {
			return fmt.Errorf("%s; two loads at once need users of different names", a.Status)
		}
		t.note(Entry{}, func(s *Summary) { s.Disconnections++ })
		if err := t.logOn(); err != nil || t.last == e.Commitment || t.over(t.config.Now()) {
			return err
		}
	}
}

// An absence is a failure that may pass.
type absence struct{ error }

// logOn tries until the TDS is there, or patience runs out.
func (t *terminal) logOn() error {
	t.note(Entry{}, func(*Summary) { t.away++ })
	defer t.note(Entry{}, func(*Summary) { t.away-- })
	for since := t.config.Now(); ; {
		t.line.Hangup()
		err := t.tryLogOn()
		if _, absent := errors.AsType[absence](err); !absent {
			return err
		}
		t.line.Hangup()
		t.note(Entry{}, func(*Summary) { t.trouble = err.Error() })
		if t.ctx.Err() != nil {
			return errStopped
		} else if t.config.Now().Sub(since) >= t.config.Patience {
			return fmt.Errorf("no logon in %v: %w", t.config.Patience, err)
		}
		t.line.Pause(t.ctx)
	}
}

func (t *terminal) tryLogOn() error {
	if a, err := t.line.Connect(); err != nil || !a.is("TX01") {
		return unexpected("the connection", a, err)
	}
	a, err := t.line.Enter(t.logonLine())
	if err == nil && a.is("TX08") {
		return errors.New("the user has a password, and the load has been given none")
	} else if err != nil || !a.is("TX02") || a.number() < 0 {
		return unexpected("LOGON", a, err)
	}
	if err := t.settle(a); err != nil || t.accounts > 0 {
		return err
	}
	if a, err = t.line.Enter("SIZE"); err != nil || !a.is("TX04") {
		return unexpected("SIZE", a, err)
	}
	var branches, tellers, accounts int64
	reply := strings.Join(a.Reply, " ")
	_, err = fmt.Sscanf(reply, "BRANCHES %d TELLERS %d ACCOUNTS %d", &branches, &tellers, &accounts)
	if err != nil || min(branches, tellers, accounts) < 1 || max(branches, tellers, accounts) > 999_999_999 {
		return fmt.Errorf("SIZE was answered with %q, which is not a bank that has been opened", reply)
	}
	t.branches, t.tellers, t.accounts = branches, tellers, accounts
	return nil
}

func (t *terminal) logonLine() string {
	line := "LOGON " + t.user
	for _, p := range [][2]string{{"PROJECT", t.config.Project}, {"BILLING", t.config.Billing}, {"PASSWORD", t.config.Password}} {
		if p[1] != "" {
			line += " " + p[0] + "='" + strings.ReplaceAll(p[1], "'", "''") + "'"
		}
	}
	return line
}

// unexpected is the error for an answer that is not the one wanted. A TDS that is
// stopping aborts what it has, and a batch step may hold a lock for long.
func unexpected(what string, a Answer, err error) error {
	switch _, lasting := errors.AsType[hopeless](err); {
	case lasting:
		return err
	case err != nil:
		return absence{err}
	case a.disconnects() || a.is("TX05"):
		return absence{errors.New(a.Status)}
	}
	return fmt.Errorf("%s was answered with %s", what, a.Status)
}

type hopeless struct{ error }

// Hopeless marks a Line's error as one that trying again will not mend.
func Hopeless(err error) error { return hopeless{err} }

// settle holds a logon's last commitment against what the terminal has been told.
func (t *terminal) settle(a Answer) error {
	e := t.doubt
	switch n := a.number(); {
	case !t.known:
		t.known, t.last = true, n
		t.note(Entry{Kind: Logon, User: t.user, Commitment: n}, func(*Summary) {})
	case n < t.last:
		return fmt.Errorf("commitment %d was acknowledged, and the last is now %d: it has been lost, unless the TDS was started cold", t.last, n)
	case n == t.last && e == nil:
	case n == t.last:
		t.doubt = nil
		t.note(Entry{}, func(s *Summary) { s.SettledAbsent++ })
	case e != nil && n == e.Commitment && len(a.Reply) > 0 && strings.HasSuffix(a.Reply[0], " "+e.line()):
		t.doubt, t.last = nil, n
		t.note(e.as(Settled), func(s *Summary) { s.Committed, s.SettledCommitted = s.Committed+1, s.SettledCommitted+1 })
	default:
		return fmt.Errorf("the last commitment is %d, which this terminal did not enter: somebody else has the user's name", n)
	}
	return nil
}

func (a Answer) is(id string) bool { return strings.HasPrefix(a.Status, id+" ") }

func (a Answer) disconnects() bool { return a.is("TX07") || a.is("TX09") }

// number is the one that ends TX02 and TX03, or -1.
func (a Answer) number() int64 {
	n, err := strconv.ParseInt(a.Status[strings.LastIndexByte(a.Status, ' ')+1:], 10, 64)
	if err != nil {
		return -1
	}
	return n
}
