package ufas_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
)

// The volumes of a rig: the system's, two for the After Journal, and one of
// each format for files.
const (
	systemVolume disk.Name = "SYS"
	fsa          disk.Name = "FSA"
	fbo          disk.Name = "FBO"
	vbo          disk.Name = "VBO"
)

var journalVolumes = []disk.Name{"JA", "JB"}

// sizes scales a rig.
type sizes struct {
	buffersKiB                int
	beforeBytes, journalBytes int64
	journalFiles              int // on each volume
}

var (
	tiny  = sizes{16, 16 << 10, 64 << 10, 4}
	roomy = sizes{4096, 4 << 20, 16 << 20, 2}
)

// A rig is a site with nothing above the access method.
type rig struct {
	t     testing.TB
	host  machine.Host
	clock *machine.VirtualClock
	seen  *tally
	space *hostSpace // nil on real files

	m      *machine.Machine
	system *machine.Disk
	store  *ufas.Store
	jas    *jas.JAS
	// directories stands for the catalog: it has the volume of each JAS's directory.
	directories *disk.Table
	// media has the disks of each file that may lie on several.
	media map[string][]disk.Name
	// member is set on a coupled site.
	member machine.Member
}

// A tally counts what a test has brought about.
type tally struct {
	mu     sync.Mutex
	counts map[string]int64
}

func newTally() *tally { return &tally{counts: map[string]int64{}} }

func (y *tally) add(what string, n int64) {
	y.mu.Lock()
	defer y.mu.Unlock()
	y.counts[what] += n
}

func (y *tally) lacks(wanted []string) bool {
	y.mu.Lock()
	defer y.mu.Unlock()
	return slices.ContainsFunc(wanted, func(what string) bool { return y.counts[what] == 0 })
}

func (y *tally) require(t testing.TB, wanted ...string) {
	t.Helper()
	t.Log(y.counts)
	for _, what := range wanted {
		require.Positive(t, y.counts[what], "never happened: %s", what)
	}
}

var eventNames = map[jas.EventKind]string{
	jas.JournalOpened: "journal opened", jas.JournalExhausted: "journal exhausted", jas.JournalFailed: "journal failed",
	jas.JournalRecycled: "journal recycled", jas.ExtensionRefused: "extension refused",
}

func geometry(class string, org disk.Org) disk.Geometry {
	c, _ := disk.ClassNamed(class)
	return disk.Geometry{Class: c, Org: org}
}

// newRig installs a site in memory and starts it.
func newRig(t testing.TB, z sizes) *rig { return install(t, machine.NewMemory(1), z, 0) }

// allFSA is the variant with the most room.
const allFSA = -1

// install makes a site whose system and journal volumes have a format that follows from variant.
func install(t testing.TB, host machine.Host, z sizes, variant int) *rig {
	r := &rig{t: t, host: host, clock: machine.NewVirtualClock(time.Date(1996, 3, 1, 9, 0, 0, 0, time.UTC)), seen: newTally(), media: map[string][]disk.Name{}}
	if _, ok := host.(*machine.Memory); ok {
		r.space = &hostSpace{pages: map[disk.Name]map[int64]bool{}}
	}
	formats := []disk.Geometry{geometry("MS/FSA", disk.FSA), geometry("MS/D500", disk.FBO), geometry("MS/B10", disk.VBO)}
	require.NoError(t, machine.Install(host, r.clock, func(m *machine.Machine) error {
		if r.space != nil {
			m.Inject(r.space.claim)
		}
		for i, name := range slices.Concat([]disk.Name{fsa, fbo, vbo, systemVolume}, journalVolumes) {
			if i >= len(formats) && variant == allFSA {
				i = 0
			} else if i >= len(formats) {
				i += variant
			}
			require.NoError(t, m.PrepareDisk(name, name, formats[i%len(formats)], nil))
		}
		system, err := m.MountDisk(systemVolume)
		require.NoError(t, err)
		directories, err := disk.CreateTable(system.Volume, "DIRECTORIES")
		require.NoError(t, err)
		require.NoError(t, directories.Update(disk.Put(string(jas.Sys), systemVolume)))
		_, err = jas.Create(m, system, jas.Layout{BeforeBytes: z.beforeBytes, Primary: journalVolumes, Files: z.journalFiles, JournalBytes: z.journalBytes})
		return err
	}))
	f, err := host.Create("site.toml")
	require.NoError(t, err)
	_, err = f.WriteAt(fmt.Appendf(nil, "[memory]\nbuffers_kib = %d\n[media]\nreel_kib = 128\n", z.buffersKiB), 0)
	require.NoError(t, errors.Join(err, f.Sync(), f.Close()))
	r.mustStart()
	t.Cleanup(func() { r.m.PowerOff() })
	return r
}

// boot powers on and starts the JAS, but recovers nothing.
func (r *rig) boot(faults ...machine.Fault) (err error) {
	r.jas = nil
	r.m, err = machine.PowerOnMember(r.host, r.clock, r.member)
	require.NoError(r.t, err)
	if r.space != nil {
		r.m.Inject(r.space.claim)
	}
	for _, fault := range faults {
		r.m.Inject(fault)
	}
	if r.member == "" {
		return r.startOn(systemVolume)
	}
	return r.startOn(systemOf[r.member], jas.Blue)
}

func (r *rig) startOn(volume disk.Name, coupled ...jas.Name) error {
	system, err := r.m.MountDisk(volume)
	if err != nil {
		return err
	}
	r.system = system
	if r.directories, err = disk.OpenTable(system.Volume, "DIRECTORIES"); err != nil {
		return err
	}
	r.store, r.jas, err = ufas.Start(jas.Config{
		Machine: r.m, System: system, Coupled: coupled,
		Locate: func(name jas.Name) (disk.Name, bool, error) { return disk.Row[disk.Name](r.directories, string(name)) },
		Link:   func(file string) jas.Name { return jas.Name(strings.Split(file, ".")[0]) },
		Notify: func(e jas.Event) { r.seen.add(eventNames[e.Kind], 1) },
		Overflow: func(_ jas.UnitID, tried []disk.Name) (disk.Name, bool) {
			return fsa, !slices.Contains(tried, fsa)
		},
	}, func(jas.Recovery) { r.seen.add("recovered at open", 1) })
	return err
}

// start makes a warm restart, under a fault if one is given.
func (r *rig) start(fault machine.Fault) (report []jas.Recovery, err error) {
	defer func() { fault = nil }()
	err = r.boot(func(io machine.IO) error {
		if fault == nil {
			return nil
		}
		return fault(io)
	})
	if err != nil {
		return nil, err
	}
	report, err = r.jas.Restart()
	for _, file := range report {
		r.seen.add("CIs rolled back", int64(file.CIs))
		r.seen.add("commits redone", file.Commits)
	}
	return report, err
}

// mustStart requires that every protected file recovers.
func (r *rig) mustStart() []jas.Recovery {
	r.t.Helper()
	report, err := r.start(nil)
	require.NoError(r.t, err)
	for _, file := range report {
		require.NoError(r.t, file.Err, "recovery of %s", file.File)
	}
	return report
}

// cut turns the power off, and loses unsynced writes as the seed decides.
func (r *rig) cut(seed uint64) {
	r.kill()
	r.host = r.host.(*machine.Memory).AfterPowerCut(seed)
}

// kill stops the system and leaves the host all that was written.
func (r *rig) kill() {
	r.m.PowerOff()
	if r.jas != nil {
		status := r.jas.Status()
		r.seen.add("restart points", status.RestartPoints)
		r.seen.add("early pieces", status.Pieces-status.Commits)
	}
}

func (r *rig) dark() bool {
	select {
	case <-r.m.Dark():
		return true
	default:
		return false
	}
}

func (r *rig) deviceFailed() bool {
	volumes := slices.Concat([]disk.Name{systemVolume, fsa, fbo, vbo}, journalVolumes)
	for _, name := range slices.Sorted(maps.Keys(r.media)) {
		volumes = append(volumes, r.media[name]...)
	}
	return slices.ContainsFunc(volumes, func(name disk.Name) bool {
		d, err := r.m.MountDisk(name)
		if err == nil {
			defer d.Release()
			err = d.Err()
		}
		return errors.Is(err, disk.ErrFailed)
	})
}

// A place is a file on a volume.
type place struct {
	volume disk.Name
	name   string
}

func (r *rig) allocate(p place, a ufas.Attributes) place {
	r.t.Helper()
	require.NoError(r.t, r.store.Allocate([]disk.Name{p.volume}, p.name, a, 1))
	return p
}

// A step is a unit with the files that it has open.
type step struct {
	r *rig
	*jas.Unit
	owner   *gac.Owner // nil unless it shares its files
	uses    []*jas.Use
	handles []*ufas.Handle
}

func (r *rig) step(id jas.UnitID) *step { return &step{r: r, Unit: r.jas.Connect(id)} }

func (s *step) open(p place, protection jas.Protection) (*ufas.Handle, error) {
	f, err := s.r.store.OpenToFill(p.volume, p.name)
	if err != nil {
		return nil, err
	}
	if f.Offer(s.r.media[p.name]); strings.HasSuffix(p.name, historySuffix) {
		f.Guard().KeepHistory()
	}
	use := s.Use(f.Guard(), protection, false)
	s.uses, s.handles = append(s.uses, use), append(s.handles, f.NewHandle(use, s.owner))
	return s.handles[len(s.handles)-1], nil
}

func (s *step) mustOpen(p place, protection jas.Protection) *ufas.Handle {
	s.r.t.Helper()
	h, err := s.open(p, protection)
	require.NoError(s.r.t, err)
	return h
}

func (s *step) rollback() (err error) {
	for _, file := range s.Rollback() {
		err = errors.Join(err, file.Err)
	}
	return err
}

// close rolls back whatever has not been committed.
func (s *step) close() error {
	err := s.rollback()
	for _, h := range s.handles {
		h.Close()
	}
	err = errors.Join(err, s.Close())
	for _, h := range s.handles {
		h.File().Close()
	}
	s.handles = nil
	return err
}

// update makes one FRU of a step of its own, a second after the last.
func (r *rig) update(p place, protection jas.Protection, change func(*ufas.Handle)) {
	r.t.Helper()
	r.clock.Advance(time.Second)
	s := r.step("update")
	change(s.mustOpen(p, protection))
	require.NoError(r.t, s.Commit(nil))
	require.NoError(r.t, s.close())
}

// A listing is a file's records in the order of each of its keys. A numbered
// record starts with its number.
type listing [][]string

func list(h *ufas.Handle) (listing, error) {
	a := h.File().Attributes()
	all := make(listing, max(1, len(a.Keys)))
	for index := range all {
		c, err := h.Cursor(index)
		for err == nil {
			var record []byte
			if record, err = c.Next(); err == nil && a.Organization == ufas.Indexed {
				all[index] = append(all[index], string(record))
			} else if err == nil {
				all[index] = append(all[index], string(c.Key())+string(record))
			}
		}
		if err != io.EOF {
			return nil, err
		}
	}
	return all, nil
}

func (l listing) equal(other listing) bool { return slices.EqualFunc(l, other, slices.Equal) }

// read verifies a file and lists it.
func (r *rig) read(p place) (listing, error) {
	f, err := r.store.Open(p.volume, p.name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if err := f.Verify(); err != nil {
		return nil, err
	}
	return list(f.NewHandle(nil, nil))
}

func (r *rig) records(p place) []string {
	r.t.Helper()
	all, err := r.read(p)
	require.NoError(r.t, err)
	return all[0]
}

// A backup is a save with its records.
type backup struct {
	jas.Save
	keys, stored [][]byte
}

func (r *rig) save(p place) (*backup, error) {
	f, err := r.store.Open(p.volume, p.name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	save, err := f.Guard().BeginSave(true)
	if err != nil {
		return nil, err
	}
	return r.record(f, save)
}

// record reads the file that holds a save's contents, and records the save.
func (r *rig) record(f *ufas.File, save jas.Save) (*backup, error) {
	b := &backup{Save: save}
	c, err := f.NewHandle(nil, nil).Cursor(0)
	for err == nil {
		if _, err = c.Next(); err == nil {
			b.keys, b.stored = append(b.keys, slices.Clone(c.Key())), append(b.stored, slices.Clone(c.Stored()))
		}
	}
	if err != io.EOF {
		return nil, err
	}
	return b, r.jas.RecordSave(b.Save)
}

// restore reports whether it committed, which an error in closing leaves true.
func (r *rig) restore(p place, b *backup) (committed bool, err error) {
	s := r.step("restore")
	defer func() { err = errors.Join(err, s.close()) }()
	h, err := s.open(p, jas.Before)
	if err != nil {
		return false, err
	}
	if err := h.Empty(); err != nil {
		return false, err
	}
	s.uses[0].Restore(b.Save)
	for i, key := range b.keys {
		if h.File().Attributes().Organization == ufas.Indexed {
			key = nil
		}
		if err := h.PutStored(key, b.stored[i]); err != nil {
			return false, err
		}
	}
	err = s.Commit(nil)
	return err == nil, err
}

// rollforward returns a report only if it committed.
func (r *rig) rollforward(o jas.RollforwardOptions, places ...place) (report []jas.Rollforward, err error) {
	s := r.step("rollforward")
	defer func() { err = errors.Join(err, s.close()) }()
	for _, p := range places {
		if _, err := s.open(p, jas.Before); err != nil {
			return nil, err
		}
	}
	if report, err = s.Rollforward(context.Background(), s.uses, o); err != nil {
		return nil, err
	}
	if err := s.Commit(nil); err != nil {
		return nil, err
	}
	return report, nil
}

func (r *rig) now() jas.Stamp { return jas.StampOf(r.clock.Now()) }

// The attributes of most tests: 100-byte records with a key of 8 digits.
var (
	keyed    = ufas.Attributes{Organization: ufas.Indexed, RecordSize: 100, CISize: 512, Blank: ' ', Keys: []ufas.Key{{Size: 8}}}
	serial   = ufas.Attributes{Organization: ufas.Sequential, RecordSize: 100, CISize: 512, Blank: ' '}
	numbered = ufas.Attributes{Organization: ufas.Relative, RecordSize: 100, CISize: 512, Blank: ' '}
)

func key(n int) []byte { return fmt.Appendf(nil, "%08d", n) }

// put adds the records with keys [from, to).
func (r *rig) put(h *ufas.Handle, from, to int) {
	r.t.Helper()
	for n := from; n < to; n++ {
		require.NoError(r.t, h.Put(nil, key(n)))
	}
}

// add is put in a step of its own.
func (r *rig) add(p place, protection jas.Protection, from, to int) {
	r.t.Helper()
	r.update(p, protection, func(h *ufas.Handle) { r.put(h, from, to) })
}

// fail makes each I/O of one kind to these volumes fail, until remove is called.
func (r *rig) fail(op machine.Op, cause error, volumes ...disk.Name) (remove func()) {
	return r.m.Inject(failing(op, cause, volumes...))
}

func failing(op machine.Op, cause error, volumes ...disk.Name) machine.Fault {
	return func(io machine.IO) error {
		if io.Op == op && slices.Contains(volumes, io.Volume) {
			return cause
		}
		return nil
	}
}

// flip inverts a byte of a volume's image, if that is long enough.
func (r *rig) flip(volume disk.Name, offset int64) (done bool) {
	image, err := r.host.Open("volumes/" + string(volume) + ".dsk")
	require.NoError(r.t, err)
	b := make([]byte, 1)
	if _, err := image.ReadAt(b, offset); err != nil {
		return false
	}
	_, err = image.WriteAt([]byte{^b[0]}, offset)
	require.NoError(r.t, errors.Join(err, image.Sync(), image.Close()))
	return true
}

// blocks returns a file as its volume has it, which stays mounted.
func (r *rig) blocks(p place) *disk.File {
	d, err := r.m.MountDisk(p.volume)
	require.NoError(r.t, err)
	f, err := d.Open(p.name)
	require.NoError(r.t, err)
	return f
}

func (r *rig) offset(p place, block int64) int64 {
	offset, err := r.blocks(p).Offset(block)
	require.NoError(r.t, err)
	return offset
}

// fill takes all the free space of a volume.
func (r *rig) fill(volume disk.Name) {
	d, err := r.m.MountDisk(volume)
	require.NoError(r.t, err)
	defer d.Release()
	_, err = d.Allocate("FILLER", 512, d.Free(512), nil)
	require.NoError(r.t, err)
}

// hostSpace is the host's disk under sparse images: a page takes room when it
// is first written or reserved.
type hostSpace struct {
	mu            sync.Mutex
	pages         map[disk.Name]map[int64]bool
	full, refused bool
}

// setFull reports whether a request has been refused since the last call.
func (s *hostSpace) setFull(full bool) (refused bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	refused, s.full, s.refused = s.refused, full, false
	return refused
}

func (s *hostSpace) claim(io machine.IO) error {
	if io.Op != machine.Write && io.Op != machine.Reserve || io.Length == 0 {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pages[io.Volume] == nil {
		s.pages[io.Volume] = map[int64]bool{}
	}
	for pages, n := s.pages[io.Volume], io.Offset/4096; n*4096 < io.Offset+io.Length; n++ {
		if s.full && !pages[n] {
			s.refused = true
			return syscall.ENOSPC
		}
		pages[n] = true
	}
	return nil
}
