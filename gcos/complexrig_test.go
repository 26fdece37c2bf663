package gcos

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

// A complexRig is two members in memory, with the TDS T, of HA type, on BLUE.
type complexRig struct {
	t       *testing.T
	ctx     context.Context
	host    *machine.Memory
	clock   *machine.VirtualClock
	members [2]*System

	mu      sync.Mutex
	console []string
	// heard, if set, is called for each console line, one at a time.
	heard func(member int, e Event)
}

var complexMembers = [2]machine.Member{"SIT1", "SIT2"}

func complexRigOn(t *testing.T, host *machine.Memory) *complexRig {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return &complexRig{t: t, ctx: ctx, host: host, clock: machine.NewVirtualClock(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.UTC))}
}

// complexSite has both members ended in good order, and T started.
func complexSite(t *testing.T) *machine.Memory {
	r := complexRigOn(t, machine.NewMemory(1))
	require.NoError(t, Install(r.host, r.clock))
	require.NoError(t, Couple(r.host, r.clock, complexMembers[0], complexMembers[1]))
	for i := range r.members {
		r.load(i, Options{})
		r.command(i, "BUILD_CATALOG T BLU002; MNJAS BLUE COMMAND='LINK CAT=T'")
	}
	results, err := r.members[0].Run(r.ctx, `$JOB PREPARE;
PREALLOC T.A, MEDIA=BLU002, FILESTAT=CAT, UFAS=(INDEXED=(RECSIZE=20, KEYSIZE=4)); CATMODIF T.A, JOURNAL=BOTH;
LIBALLOC SL, T.SLLIB, MEDIA=BLU002, FILESTAT=CAT;
CREATE INFILE=*JOB, OUTFILE=(T.SLLIB, SUBFILE=TP7JCLAC);
TP7PREP T, MEDIA=BLU002; TP7GEN T, COMFILE=*STDS; CRCXGEN COMFILE=*COMPLEX, ADD;
$INPUT JOB;
$JOB T; STEP T, FILE=T.LMLIB; ASSIGN A, T.A; ENDSTEP; $ENDJOB;
$ENDINPUT;
$INPUT STDS;
WATCHED BY CMSC; TDS TERMINALS=4; FILE A; TRANSACTION E, TPR=RECEDIT;
$ENDINPUT;
$INPUT COMPLEX;
CXSRV T TYPE=TDS USED_SERVICE=BLUE; CXSRVMAP T TYPE=TDS MEMBER=(SIT1,SIT2);
$ENDINPUT;
$ENDJOB;`)
	require.NoError(t, err)
	require.False(t, results[0].Aborted, r.logged())
	r.command(0, "SSRV T")
	require.NoError(t, r.members[1].Close())
	require.NoError(t, r.members[0].Close())
	return r.host
}

func (r *complexRig) options(member int, options Options) Options {
	options.Member = complexMembers[member]
	options.Log = func(e Event) {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.console = append(r.console, fmt.Sprint(complexMembers[member], " ", e.Text)); r.heard != nil {
			r.heard(member, e)
		}
	}
	return options
}

func (r *complexRig) load(member int, options Options) {
	r.t.Helper()
	s, err := Boot(r.host, r.clock, r.options(member, options))
	require.NoError(r.t, err, r.logged())
	r.members[member] = s
	r.t.Cleanup(s.Machine().CutPower)
}

func (r *complexRig) note(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.console = append(r.console, "> "+fmt.Sprintf(format, args...))
}

func (r *complexRig) logged() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Join(r.console, "\n")
}

func (r *complexRig) up(member int) bool {
	return r.members[member] != nil && !r.members[member].dark()
}

func (r *complexRig) command(member int, text string) {
	r.t.Helper()
	require.NoError(r.t, r.members[member].Command(r.ctx, text, nil), r.logged())
}

// settle takes a round in which neither member has stirred.
func (r *complexRig) settle() {
	r.t.Helper()
	for {
		var stirred []<-chan struct{}
		loaded := slices.DeleteFunc(slices.Clone(r.members[:]), func(s *System) bool { return s == nil })
		for _, s := range loaded {
			stirred = append(stirred, s.Changed())
		}
		for _, s := range loaded {
			require.NoError(r.t, s.Settle(r.ctx), r.logged())
		}
		if !slices.ContainsFunc(stirred, closed) {
			return
		}
	}
}

// hostOfTDS is the member that runs T, or -1.
func (r *complexRig) hostOfTDS() int {
	return slices.IndexFunc(r.members[:], func(s *System) bool { return s != nil && !s.dark() && len(s.Status().TDS) > 0 })
}

// put reports whether T has acknowledged a new record.
func (r *complexRig) put(member, key int) bool {
	t, _, err := r.members[member].OpenTerminal("T", "TEST")
	if err != nil {
		return false
	}
	defer t.Close()
	var answer Answer
	for _, line := range []string{"LOGON U", fmt.Sprintf("E PUT A,'%04d'", key)} {
		answers, err := t.Enter(line)
		if err != nil {
			return false
		}
		select {
		case answer = <-answers:
		case <-r.ctx.Done():
			r.t.Fatalf("%s has no answer:\n%s", line, r.logged())
		}
	}
	return answer.Lines != nil && strings.HasPrefix(statusOf(answer), "TX03")
}
