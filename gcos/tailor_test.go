package gcos

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/sysdisk"
	"dps7/internal/thorough"
	"dps7/machine"
)

const (
	tailorOpening = `$JOB OPEN;
PREALLOC ACC, FILESTAT=CAT, UFAS=(INDEXED=(RECSIZE=20, KEYSIZE=1)); CATMODIF ACC, JOURNAL=BOTH;
CREATE INFILE=*CARDS, OUTFILE=ACC; FILSAVE ACC, (ACC.SAVE, MEDIA=TAP004);
$INPUT CARDS;
1 000
$ENDINPUT;
$ENDJOB;`
	tailorPosting = `$JOB POST%s; STEP RECEDIT, REPEAT; ASSIGN A, ACC; SYSOUT P; ASSIGN COMFILE, *EDITS; ENDSTEP;
$INPUT EDITS;
ADD A,'1',LOC=3,SIZE=3,BY=1; PUT P,'POSTED'; %s
$ENDINPUT;
$ENDJOB;`
)

// cutStride is the changes from one power cut to the next.
var cutStride = thorough.Pick[int64](17, 1)

func (r *rig) post() {
	r.t.Helper()
	r.submit(fmt.Sprintf(tailorPosting, "", ""))
	r.settle()
}

// requirePosted checks the file, and that the After Journal gives the same.
func (r *rig) requirePosted(times int) {
	r.t.Helper()
	want := fmt.Sprintf("1 %03d\n", times)
	require.Equal(r.t, want, r.export("ACC"), r.logged())
	r.command("FILREST (ACC.SAVE, MEDIA=TAP004), ACC; ROLLFWD ACC")
	require.Equal(r.t, want, r.export("ACC"))
}

// postedSite has had the jobs X1 and X2.
func postedSite(t *testing.T) *rig {
	r := newRig(t)
	r.submit(tailorOpening)
	r.settle()
	r.post()
	return r
}

// loadWithCut puts a power cut in place of the nth change of a load. It reports whether
// that came before the system was on its new disk.
func (r *rig) loadWithCut(options Options, n int64) (cut bool) {
	var changes atomic.Int64
	options.Idle, options.PoweredOn = true, func(m *machine.Machine) {
		m.Inject(func(io machine.IO) error {
			if io.Op != machine.Read && changes.Add(1) == n {
				m.CutPower()
			}
			return nil
		})
	}
	s, err := Boot(r.host, r.clock, options)
	if err == nil {
		s.Crash()
	} else {
		require.GreaterOrEqual(r.t, changes.Load(), n, err)
	}
	r.host = r.host.AfterPowerCut(uint64(n))
	return err != nil
}

func TestAPowerCutInTailorLeavesAWholeDiskOrOneThatIsRefused(t *testing.T) {
	start := postedSite(t)
	start.command("TAILOR OUTVOL=NEW, JRNL=BOT, CTLG=Y, SYST=Y, FUNC=TEST")
	require.NoError(t, start.Close())
	advice := regexp.MustCompile(`NEW is half built: (SJ TAILOR .*FUNC=(\w+)\))`)
	seen := map[string]int{}
	for n, cut := int64(1), true; cut; n += cutStride {
		r := rigOn(t, start.host.Copy(1), start.clock)
		r.boot(Options{})
		cancel := r.cutPowerAt(n)
		cut = r.Command(r.ctx, "TAILOR", nil) != nil
		cancel()
		r.Crash()
		r.host = r.host.AfterPowerCut(uint64(n))

		outcome, again := "whole", "DJ"
		if s, err := Boot(r.host.Copy(1), r.clock, Options{SystemDisk: "NEW"}); err == nil {
			s.Crash()
		} else if found := advice.FindStringSubmatch(err.Error()); found != nil {
			outcome, again = found[2], found[1]
		} else {
			require.ErrorIs(t, err, machine.ErrNoMedium, n)
			outcome, again = "absent", "SJ TAILOR"
		}
		seen[outcome]++
		r.boot(Options{})
		r.command(again)
		r.settle()
		require.NoError(t, r.Close())
		r.boot(Options{SystemDisk: "NEW"})
		r.post()
		r.requirePosted(2)
		r.finish()
	}
	for _, outcome := range []string{"absent", "NORM", "RCVYCT", "RCVYLM", "whole"} {
		require.Positive(t, seen[outcome], outcome)
	}
}

func TestAPowerCutInAMoveLosesNothingWhicheverDiskIsLoadedNext(t *testing.T) {
	start := postedSite(t)
	start.command("TAILOR OUTVOL=NEW, JRNL=BOT, CTLG=Y")
	start.post()
	start.command("CATALOG LATER")
	start.submit(fmt.Sprintf(tailorPosting, ", HOLD", ""))
	require.NoError(t, start.Close())
	n := int64(1)
	for cut := true; cut; n += cutStride {
		left := rigOn(t, start.host.Copy(1), start.clock)
		cut = left.loadWithCut(Options{SystemDisk: "NEW"}, n)
		for _, order := range [][2]string{{"NEW", "SYS001"}, {"SYS001", "NEW"}} {
			r := rigOn(t, left.host.Copy(1), left.clock)
			r.boot(Options{SystemDisk: order[0]})
			r.command("RJ X4; UNCATALOG LATER")
			r.settle()
			require.NoError(t, r.Close())
			r.boot(Options{SystemDisk: order[1]})
			r.post()
			require.Equal(t, RON(5), r.queue.System().LastRON, n)
			require.Error(t, r.Command(r.ctx, "UNCATALOG LATER", nil), n)
			r.requirePosted(4)
			r.finish()
		}
	}
	require.Greater(t, n, int64(50))
}

func TestAPowerCutInGivingUpASystemDiskLeavesItToBeDoneAgain(t *testing.T) {
	start := postedSite(t)
	start.command("TAILOR OUTVOL=NEW, JRNL=BOT")
	start.post()
	require.NoError(t, start.Close())
	require.NoError(t, start.host.Remove("volumes/SYS001.dsk"))
	options := Options{SystemDisk: "NEW", Restart: Clean}
	n := int64(1)
	for cut := true; cut; n += cutStride {
		r := rigOn(t, start.host.Copy(1), start.clock)
		cut = r.loadWithCut(options, n)
		r.boot(options)
		r.post()
		require.Contains(t, r.logged(), "SYS.JADIR is an old copy", n)
		require.Greater(t, r.queue.System().LastRON, RON(200))
		r.command("MNJAS COMMAND='REBUILD'")
		r.post()
		r.requirePosted(3)
		r.finish()
	}
	require.Greater(t, n, int64(30))
}

func TestASystemDiskOfAnyClassRecoversFromACrash(t *testing.T) {
	start := postedSite(t)
	require.NoError(t, start.Close())
	for _, class := range disk.Classes() {
		for _, org := range class.Orgs {
			t.Run(class.Name[3:]+" "+string(org), func(t *testing.T) {
				r := rigOn(t, start.host.Copy(1), start.clock)
				r.boot(Options{})
				r.command(fmt.Sprintf("VOLPREP NEW=(DEVCLASS=%s, MEDIA=NEW, VOLORG=%s); TAILOR OUTVOL=NEW, JRNL=BOT, CTLG=Y, SYST=Y", class.Name, org))
				r.requireFreeCylinders(disk.Geometry{Class: class, Org: org})
				r.submit(fmt.Sprintf(tailorPosting, ", HOLD", "CHECKPOINT; ADD A,'1',LOC=3,SIZE=3,BY=1; WAIT 60;"))
				require.NoError(t, r.Close())

				r.boot(Options{SystemDisk: "new"})
				r.command("RJ X3")
				r.settle()
				r.Crash()
				r.host = r.host.AfterPowerCut(1)
				r.boot(Options{Replies: map[string]string{"RR01": "NO"}})
				r.settle()
				require.Equal(t, disk.Name("NEW"), r.site.System.Name)
				r.requirePosted(2)
				require.NoError(t, r.Close())
				r.boot(Options{SystemDisk: "SYS001"})
				r.post()
				r.requirePosted(3)
				r.finish()
			})
		}
	}
}

// requireFreeCylinders checks the figure that TAILOR has given for NEW, by allocating it.
func (r *rig) requireFreeCylinders(g disk.Geometry) {
	var free int
	_, err := fmt.Sscan(regexp.MustCompile(`AT LEAST (\d+) CYL FREE`).FindStringSubmatch(r.logged())[1], &free)
	require.NoError(r.t, err)
	d, err := r.Machine().MountDisk("NEW")
	require.NoError(r.t, err)
	defer d.Release()
	_, err = d.Allocate("ALL", g.Sector(), g.BlocksIn(int64((free+1)*g.Tracks), g.Sector()), nil)
	require.ErrorIs(r.t, err, disk.ErrFull)
	f, err := d.Allocate("ALL", g.Sector(), g.BlocksIn(int64(free*g.Tracks), g.Sector()), nil)
	require.NoError(r.t, err)
	require.NoError(r.t, f.Scratch())
}

func TestTheSystemDiskOfAnotherSiteIsRefused(t *testing.T) {
	other := rigOn(t, machine.NewMemory(2), machine.NewVirtualClock(newRig(t).clock.Now()))
	require.NoError(t, Install(other.host, other.clock))
	other.boot(Options{})
	other.command("TAILOR OUTVOL=THEIRS")
	require.NoError(t, other.Close())
	r := newRig(t)
	require.NoError(t, r.Close())
	from, err := other.host.Open("volumes/THEIRS.dsk")
	require.NoError(t, err)
	to, err := r.host.Create("volumes/THEIRS.dsk")
	require.NoError(t, err)
	size, sizeErr := from.Size()
	_, err = io.Copy(io.NewOffsetWriter(to, 0), io.NewSectionReader(from, 0, size))
	require.NoError(t, cmp.Or(sizeErr, err))

	_, err = Boot(r.host, r.clock, Options{SystemDisk: "THEIRS", Restart: Clean})
	require.ErrorContains(t, err, "THEIRS is a system disk of another site than SYS001")
	r.boot(Options{})
	require.ErrorContains(t, r.Command(r.ctx, "TAILOR OUTVOL=THEIRS, FUNC=RCVYLM", nil), "of another site")
}

func TestVerifyFindsDamageInTheSystemTablesOfEveryDisk(t *testing.T) {
	start := newRig(t)
	start.command("TAILOR OUTVOL=NEW, SYST=Y")
	require.NoError(t, start.Close())
	for _, name := range []string{sysdisk.RecordName, "SYS.SYSTEM", "SYS.JADIR.KEPT", "SITE.CATALOG"} {
		r := rigOn(t, start.host.Copy(1), start.clock)
		r.boot(Options{})
		d, err := r.Machine().MountDisk("NEW")
		require.NoError(t, err)
		f, err := d.Open(name)
		require.NoError(t, err)
		require.NoError(t, cmp.Or(f.Spoil(0), f.Spoil(1)))
		d.Release()
		require.Contains(t, strings.Join(r.Verify(r.ctx).Problems, "\n"), name)
	}
}
