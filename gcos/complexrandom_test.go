package gcos

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
	"dps7/machine"
)

var complexSeeds = flag.Int("complex-seeds", thorough.Pick(4, 60), "how many random histories of a complex to try")

// A complexHistory gives commands without waiting for their effects, so that each meets
// the two members at some point of the last one's work.
type complexHistory struct {
	*complexRig
	chance *rand.Rand
	// active has the services that each member has last said are ACTIVE, and machines tells
	// whether it is still up. The rig's mutex covers them.
	active   [2]map[string]bool
	machines [2]*machine.Machine
	twice    []string

	keys  int
	acked []int
}

func randomComplexHistories(t *testing.T, site *machine.Memory) {
	takeovers, acked := 0, 0
	for seed := range uint64(*complexSeeds) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			h := &complexHistory{complexRig: complexRigOn(t, site.Copy(seed)), chance: rand.New(rand.NewPCG(seed, 10))}
			h.heard = h.watch
			h.boot(0)
			h.boot(1)
			for range 30 {
				h.act(h.chance.IntN(2))
				if h.chance.IntN(3) == 0 {
					h.settle()
					h.check()
				}
			}
			h.finish()
			takeovers, acked = takeovers+strings.Count(h.logged(), "RY50"), acked+len(h.acked)
		})
	}
	t.Logf("%d recovery steps, %d acknowledged records", takeovers, acked)
}

func (h *complexHistory) watch(member int, e Event) {
	var service, state string
	if n, _ := fmt.Sscanf(e.Text, "CM08 SERVICE %s IS %s", &service, &state); n < 2 {
		return
	}
	// One that is STOPPING can still write.
	h.active[member][service] = strings.HasPrefix(state, "ACTIV") || state == "STOPPING" || state == "STARTING"
	if other := 1 - member; h.active[member][service] && h.active[other][service] && !closed(h.machines[other].Dark()) {
		h.twice = append(h.twice, service)
	}
}

// cutAt has the power fail in place of the nth write or sync from now.
func cutAt(m *machine.Machine, n int) {
	var count atomic.Int64
	m.Inject(func(io machine.IO) error {
		if io.Op != machine.Read && count.Add(1) == int64(n) {
			m.CutPower()
		}
		return nil
	})
}

func (h *complexHistory) boot(member int) { h.bootCut(member, 0) }

func (h *complexHistory) bootCut(member, writes int) {
	if s := h.members[member]; s != nil {
		<-s.Down()
	}
	h.note("load %s, to be cut at write %d", complexMembers[member], writes)
	s, err := Boot(h.host, h.clock, h.options(member, Options{PoweredOn: func(m *machine.Machine) {
		cutAt(m, writes)
		h.mu.Lock()
		defer h.mu.Unlock()
		h.machines[member], h.active[member] = m, map[string]bool{}
	}}))
	if h.members[member] = s; err != nil {
		require.ErrorIs(h.t, err, machine.ErrPowerOff, h.logged())
		require.NotZero(h.t, writes, h.logged())
	} else {
		h.t.Cleanup(s.Machine().CutPower)
	}
}

var complexOrders = []string{
	"TKMB WEAK", "TKMB WEAK", "TKMB WEAK", "TKMB STRONG", "TKMB FORCE", "TKMB FORCE", "SSRV T", "SSRV T", "SSRV T", "SSRV T MEMBER=SIT2 RESYNC", "TSRV T", "TSRV T FORCE",
	"SSRV GREEN RESYNC", "SSRV BLUE MEMBER=SIT1 RESYNC", "TSRV BLUE", "TSRV GREEN FORCE", "TMB", "TCMSR FORCE", "SCMSR; SMB", "SCMSR; SMB", "SCMSR; SMB", "TTDS T", "DCX",
}

// order does not wait for the members to act.
func (h *complexHistory) order(member int) {
	text := complexOrders[h.chance.IntN(len(complexOrders))]
	h.members[member].complex.Patience = 0
	for command := range strings.SplitSeq(text, ";") {
		h.note("%s %s", complexMembers[member], command)
		h.note("%v", h.members[member].Command(h.ctx, command, nil))
	}
}

func (h *complexHistory) act(member int) {
	name, other := complexMembers[member], 1-member
	switch n := h.chance.IntN(20); {
	case !h.up(member) && n < 4:
		h.bootCut(member, 1+h.chance.IntN(30))
	case !h.up(member):
		h.boot(member)
	case n < 2:
		h.note("crash %s", name)
		h.members[member].Crash()
	case n < 4:
		writes := 1 + h.chance.IntN(60)
		h.note("%s is to be cut at write %d", name, writes)
		cutAt(h.members[member].Machine(), writes)
	case n < 5:
		h.note("end %s", name)
		_ = h.members[member].Close() // a cut may come first
	case n < 7 && h.up(other):
		h.settle() // or it might stop with the coupling disk, which the other waits five seconds for
		if !h.up(member) || !h.up(other) {
			return
		}
		h.note("pause %s", name)
		_, resume := h.members[member].Machine().Pause()
		h.order(other)
		resume()
	case n < 11:
		h.settle()
		if host := h.hostOfTDS(); host >= 0 {
			if h.keys++; h.put(host, h.keys) {
				h.acked = append(h.acked, h.keys)
			}
		}
	default:
		h.order(member)
	}
}

// check is for members that are at rest. With both up, each server is as it is requested.
func (h *complexHistory) check() {
	h.t.Helper()
	var statuses []Status
	for member, s := range h.members {
		if h.up(member) {
			statuses = append(statuses, s.Status())
		}
	}
	h.mu.Lock()
	twice := h.twice
	h.mu.Unlock()
	require.Empty(h.t, twice, "ACTIVE on both:\n%s", h.logged())
	for _, status := range statuses {
		c := status.Complex
		require.NotEqual(h.t, c.Member, c.HALock, h.logged())
		for _, service := range c.Services {
			own := service.Servers[slices.Index(complexMembers[:], c.Member)]
			if len(statuses) == 2 {
				require.Equal(h.t, own.Requested, own.Effective, "%s on %s: %s\n%s", service.Name, c.Member, own.Reason, h.logged())
			}
			if service.Type == "TDS" {
				require.Equal(h.t, service.Active == c.Member, len(status.TDS) == 1, h.logged())
			}
		}
	}
	if len(statuses) == 2 {
		require.Equal(h.t, statuses[0].Complex.Services, statuses[1].Complex.Services, h.logged())
	}
}

// finish loads both members anew, and finds every record that was acknowledged.
func (h *complexHistory) finish() {
	for member := range h.members {
		if h.up(member) {
			h.members[member].Crash()
		}
		h.boot(member)
		h.command(member, "SCMSR; SMB")
	}
	h.settle()
	h.check()
	h.command(0, "SSRV T RESYNC")
	require.Equal(h.t, 0, h.hostOfTDS(), h.logged())
	h.command(0, "TSRV T")
	var text strings.Builder
	_, err := h.members[0].Export(h.ctx, "T.A", &text)
	require.NoError(h.t, err, h.logged())
	for _, key := range h.acked {
		require.Contains(h.t, text.String(), fmt.Sprintf("%04d", key), h.logged())
	}
	for _, s := range h.members {
		require.NoError(h.t, s.Close())
	}
	v, err := Verify(h.ctx, h.host, h.clock)
	require.NoError(h.t, err)
	require.Empty(h.t, v.Problems, h.logged())
}
