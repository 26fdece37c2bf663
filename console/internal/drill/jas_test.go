package drill

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos"
	"dps7/machine"
)

const (
	createBlue = `$JOB BLUE;
JASMAINT BLUE, COMMAND='CREATE CATV=USR001 DIRV=USR001 DIRSZ=1 JSZ=8 PMD=JRN001';
$ENDJOB;
`
	transfer = `$JOB TAPES, REPEAT;
JASMAINT COMMAND='MDPAR SDVC=MT/T9 SDCP=1; MDMD ADDSMD=TAP003; TRANSFER';
$ENDJOB;
`
)

func requireNothingWrong(t *testing.T, report *Report) {
	for _, job := range report.Reference.Jobs {
		require.False(t, job.Aborted, "%+v", job)
	}
	for _, g := range report.Groups {
		require.NotEqual(t, Wrong, g.Verdict, "%+v", g)
	}
}

func TestJournalTapesAreNotComparedAsUserFiles(t *testing.T) {
	o := options(edit(", REPEAT", moves)+transfer, Power, Loss)
	o.Recover, o.Points = decks(recovery), 15
	requireNothingWrong(t, drilled(t, siteAfter(t, bank("BOTH", 5)), o))
}

func TestAJASThatIsHalfCreatedIsNoUserFile(t *testing.T) {
	o := options(createBlue, Power)
	o.Points = 15
	requireNothingWrong(t, drilled(t, siteAfter(t, ""), o))
}

// lookAt takes the state of a site, as if a run had written to the volumes.
func lookAt(t *testing.T, host *machine.Memory, written ...disk.Name) *state {
	s, err := bootIdle(host, machine.NewVirtualClock(start))
	require.NoError(t, err)
	defer s.Crash()
	writes := map[disk.Name][]machine.IO{}
	for _, volume := range written {
		writes[volume] = nil
	}
	return survey{origin: &origin{system: s}, system: s, host: host, writes: writes, verified: true}.state()
}

func TestAJournalTapeIsVerified(t *testing.T) {
	host := siteAfter(t, bank("BOTH", 5)+edit("", moves)+transfer)
	require.Empty(t, lookAt(t, host.Copy(0), "TAP003", "TAP004").problems)

	image, err := host.Open("volumes/TAP004.aws")
	require.NoError(t, err)
	_, err = image.WriteAt([]byte("DAMAGE"), 400)
	require.NoError(t, err)
	problems := lookAt(t, host, "TAP003", "TAP004").problems
	require.Len(t, problems, 1)
	assert.Contains(t, problems[0], "TAP004")
}

func TestTheDefinitionOfEachJASIsCompared(t *testing.T) {
	c := comparison{
		expected: lookAt(t, siteAfter(t, createBlue)),
		found:    lookAt(t, siteAfter(t, "$JOB A; JASMAINT COMMAND='MDPAR AUTOCY=0'; $ENDJOB;")),
	}
	c.run()
	require.Len(t, c.differences, 2)
	assert.Equal(t, "the JAS BLUE is missing", c.differences[0].describe().Problem)
	assert.Regexp(t, "the JAS SYS has other attributes: .*AUTOCY=false.*, not .*AUTOCY=true", c.differences[1].describe().Problem)
	assert.False(t, gcos.BelongsToJAS("BLUE.ACCOUNTS"))
}
