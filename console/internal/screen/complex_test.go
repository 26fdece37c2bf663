package screen

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/console/internal/link"
	"dps7/gcos"
)

func pairSite(t *testing.T) *memorySite {
	site := newSite(t)
	require.NoError(t, gcos.Couple(site.host, site.clock, "SIT1", "SIT2"))
	return site
}

func (s *memorySite) second(t *testing.T) *gcos.System {
	system, err := gcos.Boot(s.host, s.clock, gcos.Options{Member: "SIT2"})
	require.NoError(t, err)
	t.Cleanup(system.Crash)
	return system
}

const serviceDeck = `$JOB SERVICE;
TP7PREP T, MEDIA=BLU002; TP7GEN T, COMFILE=*D;
LIBALLOC SL, T.SLLIB, MEDIA=BLU002, FILESTAT=CAT; LIBMAINT LIB=T.SLLIB, COMMAND='ADD TP7JCLAC, *J';
CRCXGEN COMFILE=*S, ADD;
$INPUT D;
WATCHED BY CMSC; TRANSACTION E, TPR=RECEDIT;
$ENDINPUT;
$INPUT J;
$JOB T; STEP T, FILE=T.LMLIB; ASSIGN H_BJRNL, MEDIA=BLU002; ENDSTEP; $ENDJOB;
$ENDINPUT;
$INPUT S;
CXSRV NAME=T TYPE=TDS USED_SERVICE=(BLUE); CXSRVMAP COMPLEX_SERVICE=T TYPE=TDS MEMBER=(SIT2,SIT1);
$ENDINPUT;
$ENDJOB;
`

// servingOnSecond has an operator at SIT1, which is the BACKUP of a TDS.
func servingOnSecond(t *testing.T) (*operator, *gcos.System) {
	const attach = "BUILD_CATALOG T BLU002; MNJAS BLUE COMMAND='LINK CATNAME=T'"
	site := pairSite(t)
	o := approach(t, site, 80, 24)
	o.see("DPS 7000 SIT1", "COMPLEX CPX1", "not SWITCHABLE", "▸ SIT1 UP       BLUE ACTIVE  GREEN ACTIVE", "  SIT2 DOWN     BLUE DOWN", "SYSTEM READY")
	second := site.second(t)
	o.see("SIT2 UP       BLUE BACKUP  GREEN BACKUP")
	require.NoError(t, site.running().Command(t.Context(), attach, nil))
	require.NoError(t, second.Command(t.Context(), attach, nil))
	o.run(serviceDeck)
	require.NoError(t, second.Command(t.Context(), "SSRV T MEMBER=SIT2 RESYNC", nil))
	o.see("SIT1 UP       T BACKUP  BLUE BACKUP", "SIT2 UP       T ACTIVE  BLUE ACTIVE")
	return o, second
}

func TestTheComplexIsShownThroughATakeover(t *testing.T) {
	o, second := servingOnSecond(t)
	o.write("TERMINAL\n")
	o.see("T is ACTIVE on SIT2")
	second.Crash()
	o.see("SIT1 UP       T ACTIVE  BLUE ACTIVE", "SIT2 CRASHED  T DOWN    BLUE DOWN", "A SECOND")
	for _, size := range [][2]int{{1, 1}, {12, 9}, {30, 12}, {120, 32}} {
		o.resize(size[0], size[1])
	}
	o.see("SIT2 CRASHED  T DOWN")
}

func TestARetainedHALockIsForcedFromTheScreen(t *testing.T) {
	o, second := servingOnSecond(t)
	// The second takes over, stays at a question, and crashes there.
	o.write("TKMB WEAK\n")
	o.see("SIT1 UP       T ACTIVE")
	require.NoError(t, second.Command(t.Context(), "MDHW SYS001 OUT", nil))
	defer second.Attend()()
	o.write("POWER_CUT\n")
	o.see("THE SYSTEM IS DOWN")
	for changed := second.Changed(); len(second.Status().Questions) == 0; changed = second.Changed() {
		o.await(changed)
	}
	second.Crash()
	o.write("ISL\n")
	o.see("CM94", "HA-LOCK held by SIT2")
	o.click("01 FORCE")
	o.see("GCOS READY", "SIT1 UP       T BACKUP")
}

// crowded is a system with more services than a row holds.
type crowded struct{ link.System }

func (c crowded) Status() gcos.Status {
	status := c.System.Status()
	for n := range 9 {
		servers := []gcos.ServerStatus{{Member: "SIT1", Effective: "EMPTY"}}
		status.Complex.Services = append(status.Complex.Services, gcos.ServiceStatus{Name: fmt.Sprint("TDS", n), Type: "TDS", Servers: servers})
	}
	return status
}

func TestServicesThatHaveNoRoomAreCounted(t *testing.T) {
	site := pairSite(t)
	site.wrap = func(system link.System) link.System { return crowded{system} }
	approach(t, site, 80, 24).see("TDS3 EMPTY   +7: DSRV")
}
