package account

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/config"
	"dps7/gcos/internal/message"
	"dps7/machine"
)

// A rig is the files on a disk in memory. Its row "jobs" stands for the job queue.
type rig struct {
	*Files
	t       *testing.T
	host    *machine.Memory
	machine *machine.Machine
	console []string
}

var clock = machine.NewVirtualClock(time.Unix(1e9, 0))

func newHost(t *testing.T, className string) *machine.Memory {
	host := machine.NewMemory(1)
	require.NoError(t, machine.Install(host, clock, func(m *machine.Machine) error {
		class, _ := disk.ClassNamed(className)
		require.NoError(t, m.PrepareDisk("SYS", "SYS", disk.Geometry{Class: class, Org: class.Orgs[0]}, nil))
		d, err := m.MountDisk("SYS")
		require.NoError(t, err)
		defer d.Release()
		_, err = disk.CreateTable(d.Volume, "QUEUE")
		return err
	}))
	return host
}

func load(t *testing.T, host *machine.Memory, sizeKiB int) *rig {
	m, err := machine.PowerOn(host, clock)
	require.NoError(t, err)
	t.Cleanup(m.CutPower)
	d, err := m.MountDisk("SYS")
	require.NoError(t, err)
	table, err := disk.OpenTable(d.Volume, "QUEUE")
	require.NoError(t, err)
	r, settings := &rig{t: t, host: host, machine: m}, config.Delivered()
	settings.ActSizeKiB = sizeKiB
	r.Files, err = Open(table, settings, func(l message.Line) { r.console = append(r.console, l.Text) })
	require.NoError(t, err)
	return r
}

func (r *rig) restart(seed uint64, sizeKiB int) *rig {
	r.machine.CutPower()
	return load(r.t, r.host.AfterPowerCut(seed), sizeKiB)
}

func (r *rig) jobs() int {
	n, _, err := disk.Row[int](r.table, "jobs")
	require.NoError(r.t, err)
	return n
}

// add accounts one more job, whose RON is its number.
func (r *rig) add() error {
	n, record := r.jobs()+1, aJob
	record.RON = uint32(n)
	return r.Add(noon, []Record{record}, func(changes ...disk.Change) error { return r.table.Update(append(changes, disk.Put("jobs", n))...) })
}

func (r *rig) addSeveral(n int) {
	for range n {
		require.NoError(r.t, r.add())
	}
}

// requireAll checks that each job is in the files once, or is counted as lost.
func (r *rig) requireAll() {
	files, lost, err := r.Read()
	require.NoError(r.t, err)
	n := lost.Records
	for _, c := range files {
		require.Zero(r.t, c.Damaged)
		for _, record := range c.Records {
			n++
			require.EqualValues(r.t, n, record.RON)
		}
	}
	require.EqualValues(r.t, r.jobs(), n)
}

func (r *rig) blocks(name string) int64 {
	f, err := r.table.File().Volume().Open(name)
	require.NoError(r.t, err)
	return f.Blocks()
}

func TestEachRecordIsKeptOrCountedWhereverThePowerFails(t *testing.T) {
	const size = 16
	start := load(t, newHost(t, "MS/FSA"), size)
	start.addSeveral(90) // the cuts then meet a batch of the active file, an erasure and the rest of a full file
	start.machine.PowerOff()
	for n, cut := 1, true; cut; n++ {
		r, changes := load(t, start.host.Copy(1), size), 0
		r.machine.Inject(func(io machine.IO) error {
			if io.Op != machine.Read {
				if changes++; changes == n {
					r.machine.CutPower()
				}
			}
			return nil
		})
		var err error
		for err == nil && r.jobs() < 150 {
			err = r.add()
		}
		if cut = err != nil; !cut {
			require.Contains(t, strings.Join(r.console, "\n"), "IS ERASED")
		}
		r = r.restart(uint64(n), size)
		r.requireAll()
		r.addSeveral(3)
		r.requireAll()
	}
}

func TestFilesThatNobodyDumpsCostNoMoreWithTime(t *testing.T) {
	r := load(t, newHost(t, "MS/FSA"), 200)
	syncs, mostRows := 0, 0
	r.machine.Inject(func(io machine.IO) error {
		if io.Op == machine.Sync {
			syncs++
		}
		return nil
	})
	const jobs = 10_000
	for range jobs / 20 {
		r.addSeveral(20)
		mostRows = max(mostRows, len(r.table.Keys("")))
	}
	r.requireAll()
	require.Less(t, mostRows, 60)
	require.Less(t, syncs, jobs*11/10, "beyond one for each update, there are only those of the table's rewrites")
	require.Equal(t, []int64{200, 200}, []int64{r.blocks(Names[0]), r.blocks(Names[1])})
	require.Positive(t, r.state.Lost.Records)
	require.Contains(t, r.console[len(r.console)-2], fmt.Sprintf("%d IN ALL", r.state.Lost.Records))
}

func TestANewSizeLosesNothing(t *testing.T) {
	for _, class := range []string{"MS/FSA", "MS/D500", "MS/M400"} {
		r := load(t, newHost(t, class), 100)
		r.addSeveral(100)
		r = r.restart(1, 20)
		require.GreaterOrEqual(t, r.blocks(Names[0]), int64(100), "it has records")
		require.InDelta(t, 20, r.blocks(Names[1]), 10)
		r.addSeveral(5)
		require.Equal(t, []string{"AC01*GCOS: ACCOUNTING FULL. RUN DUMPACT."}, r.console)
		r.requireAll()
		r.addSeveral(150)
		require.InDelta(t, 20, r.blocks(Names[0]), 10)
		r.requireAll()
	}
}

func TestAFileIsNotErasedUnderADump(t *testing.T) {
	r := load(t, newHost(t, "MS/FSA"), 4)
	r.addSeveral(5)
	d, _, err := r.BeginDump(Claim{Unit: "X1.1"})
	require.NoError(t, err)
	require.Len(t, d.Records, 5)
	r.addSeveral(100)
	require.Empty(t, r.console)
	_, busy, _ := r.BeginDump(Claim{Unit: "X2.1"})
	require.NotNil(t, busy)
	require.NoError(t, d.Empty())
	d.Close()
	<-busy
	d, _, err = r.BeginDump(Claim{Unit: "X2.1"})
	require.NoError(t, err)
	require.Len(t, d.Records, 100)
}

func TestRecordsStayRowsWhileTheirFileCannotBeWritten(t *testing.T) {
	r := load(t, newHost(t, "MS/FSA"), 100)
	v := r.table.File().Volume()
	f, err := v.Open(Names[0])
	require.NoError(t, err)
	at, err := f.Offset(0)
	require.NoError(t, err)
	mend := r.machine.Inject(func(io machine.IO) error {
		if io.Op == machine.Write && io.Offset == at {
			return syscall.EIO
		}
		return nil
	})
	r.addSeveral(100)
	require.Zero(t, r.state.Active.Filed)
	mend()
	r.addSeveral(2)
	require.Positive(t, r.state.Active.Filed)
	r.restart(1, 100).requireAll()
}

func TestDamageCostsOneBatchAndIsCounted(t *testing.T) {
	r := load(t, newHost(t, "MS/FSA"), 100)
	r.addSeveral(150)
	f, err := r.table.File().Volume().Open(Names[0])
	require.NoError(t, err)
	require.NoError(t, f.WriteBlocks(1, make([]byte, blockSize)))
	files, _, err := r.Read()
	require.NoError(t, err)
	require.ErrorContains(t, files[0].Damage, "SYS.ACT1 on SYS, block 0")
	require.InDelta(t, 28, files[0].Damaged, 8)
	require.Len(t, files[0].Records, 150-files[0].Damaged)
}

func TestTheWritersFiguresJoinTheJobsRecordWhileTheyCan(t *testing.T) {
	r := load(t, newHost(t, "MS/FSA"), 100)
	r.addSeveral(100)
	for _, ron := range []uint32{99, 1} {
		require.NoError(t, r.Add(noon, []Record{{Type: Job, Owner: Owner{RON: ron}, Lines: 5}}, r.table.Update))
	}
	files, _, err := r.Read()
	require.NoError(t, err)
	records := files[0].Records
	require.Len(t, records, 101)
	require.Equal(t, aJob.Lines+5, records[98].Lines)
	require.Equal(t, Record{Type: Job, Serial: 101, Owner: Owner{RON: 1}, Lines: 5}, records[100])
}

func TestALaterFormatIsRefused(t *testing.T) {
	r := load(t, newHost(t, "MS/FSA"), 1)
	require.NoError(t, r.table.Update(disk.Put(stateKey, state{Version: formatVersion + 1})))
	_, err := Open(r.table, config.Delivered(), nil)
	require.ErrorIs(t, err, disk.ErrVersion)
}
