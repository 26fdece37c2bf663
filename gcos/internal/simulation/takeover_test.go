package simulation

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"sync/atomic"
	"testing"

	"dps7/gcos"
	"dps7/internal/load"
	"dps7/internal/thorough"
	"dps7/machine"
)

func TestTakeoverKeepsThePromises(t *testing.T) {
	eachSeed(t, thorough.Pick(1, 3), (*simulation).playPair, thorough.Pick([]string{"recovery steps"}, []string{
		"automatic takeovers", "crash points in H_RECOV", "crash points in a restart", "crashes of both at once",
		"TKMB WEAK", "TKMB STRONG", "TKMB FORCE", "transfers", "rollforwards on the other member",
	})...)
}

const upsetsPerRound = 4

// pairRounds is one in the quick suite.
func pairRounds() uint64 {
	if *seedCount > 0 {
		return 2
	}
	return thorough.Pick[uint64](1, 2)
}

// An upset befalls a pair under load. It is given a member that has a TDS.
type upset struct {
	name   string
	weight int
	strike func(p *pair, active int)
}

var upsets = []upset{
	{"a power cut", 6, (*pair).cutActive},
	{"a power cut of both", 2, (*pair).cutBoth},
	{"a weak takeover", 3, (*pair).takeWeakly},
	{"a strong takeover", 2, (*pair).takeStrongly},
	{"a shutdown", 1, (*pair).shutDown},
	{"a move of one JAS", 1, (*pair).moveOne},
	{"a transfer", 2, (*pair).transferAndCut},
}

func (s *simulation) playPair() {
	site, err := pairSite()
	s.must(err)
	s.host, s.clock = site.Copy(s.Uint64()), newGateClock()
	p := &pair{simulation: s, banks: sharedBanks()}
	defer p.powerOff()
	for _, name := range []string{"site.toml", "members/SIT2/site.toml"} {
		p.shrinkBuffers(name)
	}
	p.mend()
	for _, b := range p.banks {
		p.open(b)
	}
	for n := range pairRounds() {
		s.reseed(n + 1)
		p.playRound()
	}
	for _, member := range s.Perm(2) {
		s.must(p.systems[member].Close())
	}
	v, err := gcos.Verify(s.ctx, s.host, s.clock)
	s.check(err == nil && len(v.Problems) == 0, systemFiles, "the site does not verify: %v %v", err, v.Problems)
}

// shrinkBuffers brings on restart points, and the early writes of updates that have not committed.
func (p *pair) shrinkBuffers(name string) {
	f, err := p.host.Open(name)
	p.must(err)
	old, err := io.ReadAll(io.NewSectionReader(f, 0, 1<<20))
	p.must(err)
	f, err = p.host.Create(name)
	p.must(err)
	_, err = f.WriteAt(buffersSetting.ReplaceAll(old, fmt.Append(nil, "buffers_kib = ", pick(p.simulation, 16, 48, 1024))), 0)
	p.must(errors.Join(err, f.Sync()))
}

var buffersSetting = regexp.MustCompile(`buffers_kib = \d+`)

func (p *pair) playRound() {
	for _, b := range p.banks {
		p.order(p.IntN(2), "SSRV "+b.name)
	}
	p.underLoad(func() {
		for _, b := range p.banks {
			if b.rolls {
				p.save(b)
			}
		}
	})
	for range upsetsPerRound {
		u := weighted(p.simulation, upsets, func(u upset) int { return u.weight })
		p.logf("%s", u.name)
		p.underLoad(func() {
			active := p.keeper(pick(p.simulation, p.banks...).name)
			for _, b := range p.banks {
				p.startBatch(b)
			}
			p.during(u.name)
			u.strike(p, active)
			p.mend()
		})
	}
	for _, b := range p.banks {
		p.order(p.IntN(2), "TSRV "+b.name)
	}
	p.settle()
	for _, b := range p.banks {
		files := p.audit(b)
		// With no other file to go on with, SWITCH is refused.
		if p.oneIn(2) && p.systems[p.keeper(string(b.jas))].Command(p.ctx, fmt.Sprintf("JASMAINT %s COMMAND='SWITCH'", b.jas), nil) == nil {
			p.seen.add("switches")
		}
		if b.rolls {
			p.rebuild(b, files)
		}
	}
}

// underLoad requires that both TDSs run before and after, with no command to bring them back.
func (p *pair) underLoad(do func()) {
	serving := func() {
		p.settle()
		for _, b := range p.banks {
			member := p.keeper(b.name)
			p.check(member >= 0, durability, "both members are up, and %s does not run", b.name)
			b.board.set(p.systems[member])
		}
	}
	serving()
	ctx, stop := context.WithCancel(p.ctx)
	defer stop()
	var runs []*load.Run
	for _, b := range p.banks {
		runs = append(runs, p.startLoad(ctx, b))
	}
	do()
	serving()
	for i, b := range p.banks {
		summary, err := runs[i].Wait()
		p.check(err == nil, durability, "%s: %v", b.name, err)
		p.check(p.ctx.Err() == nil, progress, "the terminals of %s hang", b.name)
		b.committed += summary.Committed
		for range summary.SettledCommitted + summary.SettledAbsent {
			p.seen.add("unanswered lines settled")
		}
	}
	breach := p.fence.breached()
	p.check(breach == "", fencing, "%s", breach)
}

func (p *pair) during(stage string) { p.stage.Store(&stage) }

func (p *pair) armSomewhere(member int, outlive *machine.Machine) {
	p.arm(member, p.systems[member].Machine(), p.somewhere(), outlive, false)
}

// perhapsArm leaves each member a power cut, one time in three.
func (p *pair) perhapsArm() {
	for member := range members {
		if p.oneIn(3) {
			p.armSomewhere(member, nil)
		}
	}
}

// awaitCut cuts a member at rest, if its work ends before the chosen write.
func (p *pair) awaitCut(member int) {
	sys := p.systems[member]
	if p.must(sys.Settle(p.ctx)); !dark(sys.Machine()) {
		p.seen.add("crashes after the batch")
		p.doomed[member].Store(true)
	}
	sys.Crash()
}

// cutActive leaves the takeover to be made, or to be cut, or to meet the restart.
func (p *pair) cutActive(active int) {
	if p.oneIn(2) {
		p.armSomewhere(1-active, p.systems[active].Machine())
	}
	p.armSomewhere(active, nil)
	if p.awaitCut(active); !p.oneIn(4) {
		p.requireOn(1-active, "automatic takeovers")
	}
}

func (p *pair) cutBoth(active int) {
	p.arm(active, p.systems[active].Machine(), p.somewhere(), nil, true)
	p.awaitCut(active)
}

func (p *pair) takeWeakly(active int) {
	p.perhapsArm()
	p.order(1-active, "TKMB WEAK")
	if p.settle(); p.up(active) {
		p.requireOn(1-active, "TKMB WEAK")
	}
}

func (p *pair) takeStrongly(active int) {
	if p.oneIn(2) {
		p.armSomewhere(1-active, p.systems[active].Machine())
	}
	p.check(p.systems[1-active].Command(p.ctx, "TKMB FORCE", nil) != nil, fencing, "TKMB FORCE is taken while %s is up", members[active])
	p.awaitWrites(active)
	p.doomed[active].Store(true)
	p.order(1-active, "TKMB STRONG")
	p.requireOn(1-active, "TKMB STRONG")
}

// awaitWrites returns at some write of a member's, or when its batch jobs have ended.
func (p *pair) awaitWrites(member int) {
	ctx, reached := context.WithCancel(p.ctx)
	defer reached()
	var left atomic.Int64
	left.Store(int64(p.somewhere()))
	defer p.systems[member].Machine().Inject(func(io machine.IO) error {
		if io.Op == machine.Write && left.Add(-1) == 0 {
			reached()
		}
		return nil
	})()
	_ = p.systems[member].Settle(ctx) // either end will do
}

func (p *pair) shutDown(active int) {
	p.perhapsArm()
	p.doomed[active].Store(true)
	_ = p.systems[active].Close() // a cut may come first
	p.requireOn(1-active, "shutdowns")
}

func (p *pair) moveOne(active int) {
	p.perhapsArm()
	p.order(active, fmt.Sprintf("SSRV %s MEMBER=%s RESYNC", pick(p.simulation, p.banks...).name, members[1-active]))
}

func (p *pair) transferAndCut(int) {
	b := pick(p.simulation, p.banks...)
	active := p.keeper(b.name)
	p.post(b, fmt.Sprintf("JASMAINT %s COMMAND='%s';", b.jas, pick(p.simulation, "TRANSFER", "TRANSFER; RECYCLE OBSOLETE")))
	p.seen.add("transfers")
	p.cutActive(active)
}
