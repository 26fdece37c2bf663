package gcos

import (
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
	"dps7/machine"
)

// A failingHost refuses the nth write or renaming, and all after it.
type failingHost struct {
	machine.Host
	left *int
}

type failingFile struct {
	machine.File
	host failingHost
}

var errCutShort = errors.New("cut short")

func (h failingHost) spend() error {
	if *h.left--; *h.left <= 0 {
		return errCutShort
	}
	return nil
}

func (h failingHost) wrap(f machine.File, err error) (machine.File, error) {
	if err != nil {
		return nil, err
	}
	return failingFile{f, h}, nil
}

func (h failingHost) Open(name string) (machine.File, error)   { return h.wrap(h.Host.Open(name)) }
func (h failingHost) Create(name string) (machine.File, error) { return h.wrap(h.Host.Create(name)) }

func (h failingHost) Rename(from, to string) error {
	if err := h.spend(); err != nil {
		return err
	}
	return h.Host.Rename(from, to)
}

func (f failingFile) WriteAt(p []byte, at int64) (int, error) {
	if err := f.host.spend(); err != nil {
		return 0, err
	}
	return f.File.WriteAt(p, at)
}

// requireBothJAS loads each member in turn, and finds that it can start both.
func requireBothJAS(t *testing.T, host *machine.Memory) *complexRig {
	r := complexRigOn(t, host)
	for member, name := range complexMembers {
		r.load(member, Options{})
		r.command(member, fmt.Sprintf("SSRV BLUE MEMBER=%s RESYNC; SSRV GREEN MEMBER=%[1]s RESYNC; MNJAS BLUE COMMAND='LIST'; MNJAS GREEN COMMAND='LIST'", name))
	}
	return r
}

func TestCoupleCanBeRepeatedAfterEachCut(t *testing.T) {
	r := newRig(t)
	require.NoError(t, r.Close())
	for n := 1; ; n += thorough.Pick(37, 1) {
		left, host := n, r.host.Copy(uint64(n))
		err := Couple(failingHost{host, &left}, r.clock, "SIT1", "SIT2")
		if err == nil {
			require.Greater(t, n, 100)
			require.ErrorContains(t, Couple(host, r.clock, "SIT1", "SIT2"), "already has two members")
			return
		}
		host = host.AfterPowerCut(uint64(n))
		coupling, err := machine.ReadCoupling(host)
		require.NoError(t, err)
		require.Empty(t, coupling.Members)
		require.NoError(t, Couple(host, r.clock, "SIT1", "SIT2"), "after write %d", n)
		for _, s := range requireBothJAS(t, host).members {
			s.Crash()
		}
	}
}

func TestCoupleDestroysNothing(t *testing.T) {
	const disks = "VOLPREP NEW=(DEVCLASS=MS/FSA, MEDIA=BLU001); "
	for commands, refusal := range map[string]string{
		disks + "PREALLOC MINE, MEDIA=BLU001":                      "it has MINE",
		"PREALLOC GREEN.TEA":                                       "the site has GREEN",
		"MNJAS BLUE COMMAND='CREATE CATV=USR002 PMD=USR002 JSZ=8'": "BLUE.JADIR is on SYS001, the system disk",
	} {
		r := newRig(t)
		r.command(commands)
		require.NoError(t, r.Close())
		require.ErrorContains(t, Couple(r.host, r.clock, "SIT1", "SIT2"), refusal)
		r.boot(Options{})
		require.Nil(t, r.Status().Complex)
		r.finish()
	}
}

func TestCoupleAdoptsAPrivateJASAfterACrash(t *testing.T) {
	r := newRig(t)
	r.command(`VOLPREP NEW=(DEVCLASS=MS/FSA, MEDIA=OWN); BUILD_CATALOG T USR002; MNJAS BLUE COMMAND='CREATE CATV=OWN DIRV=OWN PMD=OWN JSZ=8 DIRSZ=1; LINK CAT=T';
		PREALLOC T.A, MEDIA=USR002, FILESTAT=CAT, UFAS=(INDEXED=(RECSIZE=20, KEYSIZE=3)); CATMODIF T.A, JOURNAL=BOTH`)
	r.submit("$JOB J; STEP RECEDIT; ASSIGN A, T.A; ASSIGN COMFILE, *E; ENDSTEP;\n$INPUT E;\nPUT A,'001';\nCHECKPOINT;\nPUT A,'002';\nWAIT 60;\n$ENDINPUT;\n$ENDJOB;")
	r.settle()
	r.Crash()
	r.host = r.host.AfterPowerCut(1)
	require.NoError(t, Couple(r.host, r.clock, "SIT1", "SIT2"))
	pair := requireBothJAS(t, r.host)
	pair.command(1, "BUILD_CATALOG T USR002; MNJAS BLUE COMMAND='LINK CAT=T'")
	r.System = pair.members[1]
	require.Equal(t, "001\n", r.export("T.A"))
}

func TestComplexHasItsRights(t *testing.T) {
	r := validatingRig(t)
	require.NoError(t, r.Close())
	require.NoError(t, Couple(r.host, r.clock, "SIT1", "SIT2"))
	r.boot(Options{Member: "SIT2"})
	for _, text := range []string{"DSRV", "DMB", "DCX"} {
		require.NoError(t, r.Command(r.as("SAM"), text, nil))
		require.ErrorIs(t, r.Command(r.as("NOBODY"), text, nil), ErrRefused, "the second member has the users of the first")
	}
	assertViolation(t, r.Command(r.as("SAM"), "TSRV BLUE", nil), "TSRV")
	require.NoError(t, r.Command(r.as("OLGA"), "TSRV BLUE", nil))
}
