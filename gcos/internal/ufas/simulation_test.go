package ufas_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/ufas"
	"dps7/internal/thorough"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

var (
	seedCount = flag.Int("seeds", 0, "how many seeds each simulation runs, in place of its default")
	firstSeed = flag.Int("seed", 0, "the first seed of each simulation")
)

// eachSeed runs a subtest for each seed, and requires that between them they
// brought about all that is wanted. The quick suite stops at a quarter of them, if they have.
func eachSeed(t *testing.T, seeds int, run func(t *testing.T, seed uint64, seen *tally), wanted ...string) {
	t.Parallel()
	if *seedCount > 0 && *seedCount < seeds {
		wanted = nil
	}
	if *seedCount > 0 {
		seeds = *seedCount
	}
	seen, least := newTally(), cmp.Or(*seedCount, thorough.Pick((seeds+3)/4, seeds))
	for n := 0; n < least || n < seeds && seen.lacks(wanted); n++ {
		seed := *firstSeed + n
		t.Run(fmt.Sprint(seed), func(t *testing.T) { run(t, uint64(seed), seen) })
	}
	seen.require(t, wanted...)
}

func simulate(faults ...fault) func(*testing.T, uint64, *tally) {
	return func(t *testing.T, seed uint64, seen *tally) { newSimulation(t, seed, seen, faults).run() }
}

func TestFilesMatchTheModel(t *testing.T) {
	eachSeed(t, 50, simulate(), "rollbacks", "reloads", "extensions", "restart points", "early pieces",
		"journal recycled", "rollforwards", "rollforwards to a date", "rollforwards continued", "rollforwards refused",
		"rollforwards over a clock set back")
}

func TestPowerCuts(t *testing.T) {
	eachSeed(t, 60, simulate(powerCut), "power cuts", "cuts in recovery", "CIs rolled back", "commits redone",
		"commits in flight kept", "commits in flight lost", "unstable files", "rollforwards")
}

func TestIOErrors(t *testing.T) {
	eachSeed(t, 60, simulate(ioError, ioError, ioError, powerCut), "errors", "errors survived", "journal failed", "recovered at open")
}

func TestFullHostDisk(t *testing.T) {
	eachSeed(t, 20, simulate(hostFull), "errors", "errors survived")
}

// A simulation runs random steps on a few files under random faults, and holds
// the outcome against the promises of recovery.
type simulation struct {
	*rig
	dice
	faults []fault
	files  []*subject
	struck bool // a fault has happened since the last audit

	setBack bool // the clock has been, so a date no longer names one commit

	checkpoint string
	commits    int
	// inFlight is the commit that was under way when the power failed.
	inFlight *outcome
}

// A subject is a file and all that it has held.
type subject struct {
	place
	attrs      ufas.Attributes
	protection jas.Protection
	state      *state
	// history is every state that an update made. A rollforward looks at those from since on.
	history []*state
	since   int
	saved   *savedState
	// loose is what else an unprotected file may hold, or be unstable, after a fault.
	loose []*model
}

type state struct {
	*model
	parent    *state
	time      jas.Stamp
	journaled bool
}

type savedState struct {
	*backup
	state *state
	since int
}

// An outcome is the effect of one commit.
type outcome struct {
	models     map[*subject]*model
	checkpoint string
	adopt      func()
}

func newSimulation(t *testing.T, seed uint64, seen *tally, faults []fault) *simulation {
	s := &simulation{dice: newDice(seed), faults: faults}
	z := sizes{pick(s.dice, 16, 16, 48, 256), pick[int64](s.dice, 8<<10, 64<<10, 1<<20), pick[int64](s.dice, 32<<10, 256<<10), 4}
	s.rig = install(t, machine.NewMemory(seed), z, s.IntN(3))
	s.seen = seen
	for i := range 1 + s.IntN(3) {
		f := &subject{attrs: s.attributes(), protection: pick(s.dice, jas.Both, jas.Both, jas.Both, jas.After, jas.Before, jas.No)}
		f.place = s.allocate(place{pick(s.dice, fsa, fbo, vbo, systemVolume, journalVolumes[0]), fmt.Sprint("F", i)}, f.attrs)
		f.state = &state{model: newModel(&f.attrs)}
		s.files = append(s.files, f)
		t.Logf("%v: %s %+v", f.place, f.protection, f.attrs)
	}
	return s
}

func (s *simulation) run() {
	for round := range 14 {
		if s.clock.Advance(time.Second); s.oneIn(40) {
			s.clock.Advance(-time.Minute)
			s.setBack = true
		}
		remove := s.m.Inject(s.fault(1 << s.IntN(9)))
		var err error
		switch f := pick(s.dice, s.files...); {
		case f.protection.Redoes() && (f.saved == nil && s.oneIn(2) || s.oneIn(8)):
			err = s.takeSave(f)
		case f.saved != nil && s.oneIn(4):
			err = s.rebuild(f)
		default:
			err = s.work()
		}
		remove()
		s.freeSpace()
		s.t.Logf("round %d: struck %v, dark %v: %v", round, s.struck, s.dark(), err)
		exhausted := rc.Of(err) == rc.AbortPg
		if !s.struck && !exhausted {
			require.NoError(s.t, err)
		}
		s.recover()
		for _, f := range s.files {
			if exhausted && f.protection.Redoes() {
				require.NoError(s.t, s.takeSave(f))
			}
		}
	}
	s.kill()
}

// A fault decides what becomes of each I/O, from the one at which it strikes.
type fault func(s *simulation) machine.Fault

func powerCut(s *simulation) machine.Fault {
	return func(machine.IO) error {
		s.m.CutPower()
		return nil
	}
}

func ioError(s *simulation) machine.Fault {
	var first *machine.IO
	lasting, anyOp, cause := s.oneIn(2), s.oneIn(3), pick(s.dice, syscall.EIO, syscall.ENOSPC)
	return func(io machine.IO) error {
		if first == nil {
			first = &io
			s.t.Logf("%v at %+v, lasting %v, any op %v", cause, io, lasting, anyOp)
		} else if !lasting || io.Volume != first.Volume || io.Op != first.Op && !anyOp {
			return nil
		}
		return cause
	}
}

func hostFull(s *simulation) machine.Fault {
	return func(machine.IO) error {
		s.struck = s.space.setFull(true) || s.struck
		return nil
	}
}

// freeSpace ends a hostFull fault.
func (s *simulation) freeSpace() { s.struck = s.space.setFull(false) || s.struck }

// fault strikes within so many I/Os. It counts few of the reads, which are most of them.
func (s *simulation) fault(within int) machine.Fault {
	if len(s.faults) == 0 || s.oneIn(5) {
		return func(machine.IO) error { return nil }
	}
	left, strike, reads := s.IntN(within), pick(s.dice, s.faults...)(s), s.oneIn(4)
	return func(io machine.IO) error {
		if io.Op != machine.Read || reads {
			left--
		}
		if left >= 0 {
			return nil
		}
		err := strike(io)
		s.struck = s.struck || err != nil || s.dark()
		return err
	}
}

// recover restarts the system if it has stopped or lost a device, and audits it.
func (s *simulation) recover() {
	if s.struck && !s.dark() {
		s.seen.add("errors", 1)
		if !s.deviceFailed() {
			s.seen.add("errors survived", 1)
			s.audit()
			return
		}
	}
	if s.struck || len(s.faults) > 0 && s.oneIn(5) {
		for {
			if s.oneIn(5) {
				s.kill()
			} else {
				s.cut(s.Uint64())
				s.seen.add("power cuts", 1)
			}
			if s.oneIn(2) {
				break
			}
			s.struck = false
			_, err := s.start(s.fault(1 << s.IntN(7)))
			if s.freeSpace(); !s.struck {
				require.NoError(s.t, err)
			} else if s.dark() {
				s.seen.add("cuts in recovery", 1)
			}
		}
		s.mustStart()
	}
	s.audit()
}

// audit requires that the protected files and the checkpoint are all at the last
// acknowledged commit, or all at the one that was in flight.
func (s *simulation) audit() {
	found := map[*subject]listing{}
	for _, f := range s.files {
		if f.protection == jas.No {
			s.auditUnprotected(f)
			continue
		}
		var err error
		found[f], err = s.read(f.place)
		require.NoError(s.t, err)
	}
	differs := func(o *outcome) (what []string) {
		for f, all := range found {
			want := o.models[f]
			if want == nil {
				want = f.state.model
			}
			if !all.equal(want.list()) {
				what = append(what, fmt.Sprintf("%s (%d records for %d)", f.name, len(all[0]), len(want.rows)))
			}
		}
		if got := string(s.jas.Checkpoint("job")); got != o.checkpoint {
			what = append(what, fmt.Sprintf("the checkpoint (%q for %q)", got, o.checkpoint))
		}
		return what
	}
	wrong := differs(&outcome{checkpoint: s.checkpoint})
	switch o := s.inFlight; {
	case o == nil:
		require.Empty(s.t, wrong, "not at the last commit")
	case len(differs(o)) > 0:
		require.Empty(s.t, wrong, "not at the last commit, and %v not at the one in flight", differs(o))
		s.seen.add("commits in flight lost", 1)
	case len(wrong) > 0:
		o.adopt()
		s.seen.add("commits in flight kept", 1)
	default:
		// The records do not tell whether it committed, so the histories start again.
		for f := range o.models {
			f.saved = nil
		}
	}
	s.inFlight, s.struck = nil, false
	_, problems := s.jas.Verify()
	require.Empty(s.t, problems)
	status := s.jas.Status()
	require.Zero(s.t, status.BeforeBytes+int64(status.Extensions), "the Before Journal is still in use")
}

// auditUnprotected allows an unstable file only if a fault met it half updated.
func (s *simulation) auditUnprotected(f *subject) {
	all, err := s.read(f.place)
	if len(f.loose) > 0 && rc.Of(err) == rc.FlNav {
		s.seen.add("unstable files", 1)
		require.NoError(s.t, s.store.Discard(f.volume, f.name))
		_, err = s.read(f.place)
		require.Equal(s.t, rc.FlNav, rc.Of(err), "a discarded file waits for its load")
		s.update(f.place, jas.Before, func(h *ufas.Handle) { require.NoError(s.t, h.Empty()) })
		f.loose, f.state = nil, &state{model: newModel(&f.attrs)}
		all, err = s.read(f.place)
	}
	require.NoError(s.t, err)
	allowed := append(f.loose, f.state.model)
	i := slices.IndexFunc(allowed, func(m *model) bool { return all.equal(m.list()) })
	require.GreaterOrEqual(s.t, i, 0, "%s holds what it never held", f.name)
	f.loose, f.state = nil, &state{model: allowed[i]}
}

// conclude makes an outcome the truth, or leaves it for the audit if the power failed.
func (s *simulation) conclude(o *outcome, committed bool) {
	if committed {
		o.adopt()
	} else if s.dark() {
		s.inFlight = o
	}
}

// work runs a step of a few FRUs.
func (s *simulation) work() (err error) {
	st := s.step("job")
	defer func() { err = errors.Join(err, st.close()) }()
	var files []*subject
	for _, f := range s.files {
		if len(files) == 0 || !s.oneIn(4) {
			if _, err := st.open(f.place, f.protection); err != nil {
				return err
			}
			files = append(files, f)
		}
	}
	for range 1 + s.IntN(7) {
		if err := s.fru(st, files); err != nil {
			return err
		}
	}
	return nil
}

func (s *simulation) fru(st *step, files []*subject) error {
	s.clock.Advance(time.Second)
	o := &outcome{models: map[*subject]*model{}, checkpoint: s.checkpoint}
	reloaded, now := map[*subject]bool{}, s.now()
	for range s.IntN(2*len(files) + 2) {
		i := s.IntN(len(files))
		if err := s.change(files[i], st.handles[i], o, reloaded); err != nil {
			return err
		}
	}
	s.seen.add("extensions", int64(s.jas.Status().Extensions))
	var restart []byte
	abort := s.oneIn(4)
	if s.commits++; !abort && s.oneIn(2) {
		o.checkpoint = fmt.Sprint("commit ", s.commits)
		restart = []byte(o.checkpoint)
	}
	o.adopt = func() {
		s.checkpoint = o.checkpoint
		for f, m := range o.models {
			if f.protection != jas.No && !abort {
				f.state = &state{m, f.state, now, !reloaded[f]}
				f.history = append(f.history, f.state)
				f.since = len(f.history)
			}
		}
	}
	var err error
	if abort {
		s.seen.add("rollbacks", 1)
		err = st.rollback()
	} else {
		err = st.Commit(restart)
		s.conclude(o, err == nil)
	}
	s.t.Logf("FRU %d: %d files, reloaded %d, abort %v: %v", s.commits, len(o.models), len(reloaded), abort, err)
	for f, m := range o.models {
		if f.protection == jas.No && err == nil {
			f.loose, f.state = nil, &state{model: m}
		}
	}
	return err
}

// change makes a run of updates to one file, and reads some of it back.
func (s *simulation) change(f *subject, h *ufas.Handle, o *outcome, reloaded map[*subject]bool) error {
	m := f.state.model
	if o.models[f] != nil {
		m = o.models[f]
	}
	m = m.clone()
	defer func() {
		if f.protection == jas.No {
			f.loose = append(f.loose, m)
		}
	}()
	if s.oneIn(25) {
		if f.protection == jas.No {
			f.loose = append(f.loose, newModel(&f.attrs))
		}
		if err := h.Empty(); err != nil {
			return err
		}
		s.seen.add("reloads", 1)
		m = newModel(&f.attrs)
		o.models[f], reloaded[f] = m, true
	}
	keys, growth := m.keys(), pick(s.dice, 1, 5, 9, 9)
	if len(keys)*f.attrs.RecordSize > 150_000 {
		growth = 1
	}
	for range min(pick(s.dice, 1, 3, 10, 40, 120), 4+100_000/max(f.attrs.RecordSize, f.attrs.CISize/4)) {
		image := s.image(m, keys, growth)
		err := perform(h, image)
		if code := rc.Of(err); !slices.Contains([]rc.Code{rc.Done, rc.DupKey, rc.RecNfd, rc.LnErr, rc.FuncNav}, code) {
			return err
		}
		require.Equal(s.t, m.apply(image), rc.Of(err), "%v of %s: %v", image.Op, f.name, err)
		if err == nil {
			o.models[f] = m
		}
	}
	return s.lookUp(h, m, keys)
}

func (s *simulation) lookUp(h *ufas.Handle, m *model, keys []string) error {
	require.EqualValues(s.t, len(m.rows), h.Records())
	for range min(len(keys), 3) {
		key := pick(s.dice, keys...)
		record, err := h.Get([]byte(key), false)
		if err != nil && rc.Of(err) != rc.RecNfd {
			return err
		}
		want, present := m.rows[key]
		require.Equal(s.t, present, err == nil)
		require.True(s.t, !present || want.record == string(record), "Get gave another record")
	}
	if !s.oneIn(10) {
		return nil
	}
	all, err := list(h)
	require.True(s.t, err != nil || all.equal(m.list()), "an FRU does not see its own changes")
	return err
}

func (s *simulation) takeSave(f *subject) error {
	f.saved = nil
	b, err := s.save(f.place)
	s.t.Logf("save of %s: %v", f.name, err)
	if err == nil {
		f.saved = &savedState{b, f.state, len(f.history)}
	}
	return err
}

// rebuild restores a file's last save, and rolls it forward in up to three stages.
func (s *simulation) rebuild(f *subject) error {
	committed, err := s.restore(f.place, f.saved.backup)
	s.t.Logf("restore of %s: %v", f.name, err)
	s.conclude(&outcome{map[*subject]*model{f: f.saved.state.model}, s.checkpoint, func() {
		f.state, f.since = f.saved.state, f.saved.since
	}}, committed)
	for stage, stages := 0, s.IntN(4); stage < stages && err == nil && !s.struck; stage++ {
		err = s.bringForward(f, stage)
	}
	return err
}

func (s *simulation) bringForward(f *subject, stage int) error {
	var o jas.RollforwardOptions
	end := len(f.history)
	if end > f.since && !s.setBack && s.oneIn(2) {
		end = f.since + 1 + s.IntN(end-f.since)
		// A gap in the very millisecond of the end date gives a warning, not a refusal.
		o.End = f.history[end-1].time + jas.Stamp(max(s.IntN(2), min(len(s.faults), 1)))
	}
	want := f.state
	if end > f.since {
		want = f.history[end-1]
	}
	// The journal can make a state that follows from the present one by journaled commits alone.
	at := want
	for at != f.state && at.journaled {
		at = at.parent
	}
	report, err := s.rollforward(o, f.place)
	s.freeSpace()
	s.t.Logf("rollforward of %s from %d to %d of %d: %+v, %v", f.name, f.since, end, len(f.history), report, err)
	if report != nil && report[0].Err != nil {
		if !s.struck {
			require.True(s.t, at != f.state, "refused: %v", report[0].Err)
			require.Equal(s.t, rc.Conflict, rc.Of(report[0].Err))
			require.ErrorContains(s.t, report[0].Err, f.name)
			s.seen.add("rollforwards refused", 1)
		}
		return err
	}
	if report != nil {
		require.True(s.t, at == f.state, "not refused")
		require.False(s.t, report[0].Inexact, report[0].Warnings)
		s.seen.add("rollforwards", min(report[0].Commits, 1))
		s.seen.add("rollforwards to a date", min(report[0].Commits, int64(o.End), 1))
		if s.setBack {
			s.seen.add("rollforwards over a clock set back", min(report[0].Commits, 1))
		}
		s.seen.add("rollforwards continued", min(report[0].Commits, int64(stage), 1))
	}
	s.conclude(&outcome{map[*subject]*model{f: want.model}, s.checkpoint, func() { f.state, f.since = want, end }}, report != nil)
	return err
}
