package gcos

import (
	"context"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/mnjas"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/users"
	"dps7/gcos/internal/utility"
	"dps7/machine/rc"
)

// validatingRig has the user ADAM of SYSADMIN, OLGA of the operator's project, and PAT and SAM
// of two others. It calls as ADAM.
func validatingRig(t *testing.T) *rig {
	r := newRig(t)
	require.NoError(t, r.site.Users.Update(func(site *users.Site) error {
		for user, project := range map[string]string{"ADAM": users.Admin, "OLGA": "OPS", "PAT": "PAY", "SAM": "SHOP"} {
			site.Projects[project] = users.Project{Name: project}
			site.Users[user] = users.User{Name: user, Projects: []string{project}}
		}
		site.Projects["OPS"] = users.Project{Name: "OPS", RIFCode: users.MainOperator}
		site.Check = users.CheckProjects
		return nil
	}))
	r.ctx = r.as("ADAM")
	return r
}

func (r *rig) as(user string) context.Context { return As(r.ctx, Credentials{User: user}) }

func assertViolation(t *testing.T, err error, what string) {
	t.Helper()
	if assert.Error(t, err, what) {
		assert.Equal(t, rights.Violation, rc.Of(err), "%s: %v", what, err)
	}
}

func TestEveryVerbHasAStatedRight(t *testing.T) {
	var utilities, commands, maintenance []string
	for _, u := range slices.Concat(utility.JCL(), utility.GCL()) {
		if !u.Admin {
			utilities = append(utilities, u.Name)
		}
	}
	for _, row := range commandTable.Rows() {
		if !slices.ContainsFunc(slices.Concat(utility.JCL(), utility.GCL()), func(u utility.Utility) bool { return u.Name == row.Name }) {
			commands = append(commands, row.Name)
		}
	}
	for _, row := range mnjas.Table().Rows() {
		maintenance = append(maintenance, row.Name)
	}
	const advice = "say in internal/rights/verbs.go who may give it"
	assert.ElementsMatch(t, utilities, slices.Collect(maps.Keys(rights.Utilities)), advice)
	assert.ElementsMatch(t, commands, slices.Collect(maps.Keys(rights.Commands)), advice)
	assert.ElementsMatch(t, maintenance, slices.Collect(maps.Keys(rights.Maintenance)), advice)
	assert.ElementsMatch(t, slices.Collect(maps.Keys(utility.Modules())), slices.Collect(maps.Keys(rights.Modules)), advice)
}

func TestEveryMethodHasAStatedRight(t *testing.T) {
	stated := strings.Fields(strings.Join([]string{
		// These are carried out as the caller, or as whoever logs on.
		"Answer AttendAs Command CommandAt Export ExportAs Import ImportAs KillJob Logon OpenTerminal ReadBlock Resubmit Run Submit WriteListing",
		// These show what any console does.
		"Changed Down Err Events Journals Settle Status VolumeFiles Volumes Wait",
		// These are for the process that holds the host files, and no console can call them.
		"Attend Close Crash JASDefinitions Machine OpenDiskFile Shutdown Unattend UserCatalog Verify VerifyJournalTapes VerifySystemFiles",
	}, " "))
	var methods []string
	for m := range reflect.TypeFor[*System]().Methods() {
		methods = append(methods, m.Name)
	}
	assert.ElementsMatch(t, stated, methods)
}

// The examples in HELP are about PAT's files and jobs here, and so every one that is not
// for anybody must be refused to SAM.
func TestEveryVerbRefusesAnOutsider(t *testing.T) {
	r := validatingRig(t)
	for _, name := range []string{"BANK", "PAY", "SALES", "DC", "ACC"} {
		r.command("MODIFY_ACL " + name + " OWNER=PAY")
	}
	r.command("PREALLOC BANK.ACCOUNTS; MODIFY_ACL BANK.ACCOUNTS READ=OPS; FILSAVE BANK.ACCOUNTS (BANK.SAVE MEDIA=TAP004)")
	r.submit(strings.Repeat("$JOB J, USER=PAT, HOLD; $ENDJOB;\n", 9))
	instead := map[string]string{
		"JASMAINT": "JASMAINT COMFILE=BANK.ACCOUNTS", "BANKLOAD": "BANKLOAD LEDGER=DC.LEDGER",
		// These need a question or a TDS, which the scenarios have, or a station.
		"REPLY": "", "TERMINATE_TDS": "", "START_REMOTE_JOB": "",
		// These need a pair, on which TestComplexHasItsRights gives them.
		"DISPLAY_SERVICE": "", "DISPLAY_MEMBER": "", "DISPLAY_COMPLEX": "",
	}
	for _, row := range commandTable.Rows() {
		text, replaced := instead[row.Name]
		if !replaced {
			text = row.Example
		}
		switch need := row.Handler.standing; {
		case text == "":
		case need == rights.Anybody:
			assert.NoError(t, r.Command(r.as("SAM"), text, nil), text)
		case need == rights.Administrator:
			assertViolation(t, r.Command(r.as("OLGA"), text, nil), text)
			fallthrough
		default:
			assertViolation(t, r.Command(r.as("SAM"), text, nil), text)
		}
		if row.Name != "HELP" && text != "" {
			assert.ErrorIs(t, r.Command(r.as("NOBODY"), text, nil), ErrRefused, text)
		}
	}
	for _, row := range mnjas.Table().Rows() {
		_, err := r.CommandAt(r.as("OLGA"), Level{JAS: "SYS"}, row.Example, nil)
		if rights.Maintenance[row.Name] == rights.Anybody {
			assert.NotEqual(t, rights.Violation, rc.Of(err), row.Name)
		} else {
			assert.ErrorContains(t, err, "REJECTED : FUNCTION RESERVED FOR SYSADMIN", row.Name)
		}
	}
	r.finish()
}

func TestReservedUtilitiesAreRefusedInADeck(t *testing.T) {
	r := validatingRig(t)
	for _, u := range utility.JCL() {
		if u.Standing() > rights.Operator {
			continue
		}
		deck := "$JOB J, USER=SAM;\n" + u.Example + "\n"
		if _, after, found := strings.Cut(u.Example, "=*"); found {
			deck += fmt.Sprintf("$INPUT %s;\n$ENDINPUT;\n", after[:strings.IndexAny(after, ",;) ")])
		}
		results, err := r.Run(r.ctx, deck+"$ENDJOB;\n")
		require.NoError(t, err, deck)
		assert.Equal(t, string(rights.Violation), results[0].Steps[0].Code, deck)
	}
	r.finish()
}

func TestCallsAreMadeAsTheCaller(t *testing.T) {
	r := validatingRig(t)
	_, err := r.Import(r.as("PAT"), "text", strings.NewReader("SECRET\n"), "PAY.A")
	require.NoError(t, err)
	r.submit("$JOB J, USER=PAT, HOLD; $ENDJOB;")

	_, _, err = r.ReadBlock(r.as("OLGA"), "USR001", "PAY.A", 0)
	assertViolation(t, err, "a block")
	block, _, err := r.ReadBlock(r.ctx, "USR001", "PAY.A", 0)
	require.NoError(t, err)
	assert.Contains(t, string(block), "SECRET")

	assertViolation(t, r.WriteListing(r.as("OLGA"), 1, io.Discard), "a listing")
	assert.NoError(t, r.WriteListing(r.as("PAT"), 1, io.Discard))
	assertViolation(t, r.KillJob(r.as("SAM"), 1, "no longer wanted"), "a job")
	assert.Equal(t, "HOLD", r.Status().Jobs[0].State)
	assert.NoError(t, r.KillJob(r.as("PAT"), 1, "no longer wanted"))
	r.finish()
}

func TestASessionHasTheListingsOfTheJobsThatItSubmitted(t *testing.T) {
	r := validatingRig(t)
	require.NoError(t, r.site.Users.Update(func(site *users.Site) error {
		site.Users["PAT"] = users.User{Name: "PAT", Projects: []string{"PAY"}, Password: users.NewHash("SESAME")}
		return nil
	}))
	session := func(key string) context.Context { return As(r.ctx, Credentials{Session: key}) }
	for _, key := range []string{"one", ""} {
		_, err := r.Run(session(key), "$JOB J, USER=PAT, PASSWORD=SESAME; $ENDJOB;")
		require.NoError(t, err)
	}
	assert.NoError(t, r.WriteListing(session("one"), 1, io.Discard))
	assert.ErrorIs(t, r.WriteListing(session("two"), 1, io.Discard), ErrRefused)
	assert.ErrorIs(t, r.WriteListing(session(""), 2, io.Discard), ErrRefused)
	r.finish()
}

func TestAListThatCannotBeReadRefusesEverybody(t *testing.T) {
	for _, row := range []string{`{`, `{"version":2}`, `{"version":1,"name":"PAY"}`, `{"version":1,"name":"PAY","rights":{"PAY":"ALL"}}`} {
		r := validatingRig(t)
		require.NoError(t, r.site.Catalog.SiteTable().Update(disk.Change{Key: "access/PAY", Value: []byte(row)}))
		assert.Error(t, r.Command(r.as("PAT"), "PREALLOC PAY.A", nil), row)
		assert.Error(t, r.Command(r.as("PAT"), "DELETE_ACL PAY", nil), row)
		r.command("DELETE_ACL PAY")
		assert.NoError(t, r.Command(r.as("PAT"), "PREALLOC PAY.A", nil), row)
	}
}

// Wherever the power fails, a file that is there has its owner, and a list is the old or the new.
func TestRightsSurviveAPowerCut(t *testing.T) {
	for n := int64(1); ; n++ {
		r := validatingRig(t)
		r.command("MODIFY_ACL OLD OWNER=PAY READ=SHOP")
		cancel := r.cutPowerAt(n)
		err := r.Command(r.as("PAT"), "PREALLOC NEW; MODIFY_ACL OLD NONE=SHOP READ=OPS", nil)
		cancel()
		r.Crash()
		r.restart(uint64(n))

		_, cataloged, _ := r.site.Catalog.Lookup("NEW")
		if cataloged || err == nil {
			assertViolation(t, r.Command(r.as("SAM"), "LIST_FILE NEW", nil), fmt.Sprint("cut ", n))
		}
		grants, _ := rights.Grants(r.site.Catalog, "OLD")
		lists := []string{"OWNER=PAY READ=OPS NONE=SHOP", "OWNER=PAY READ=SHOP"}
		if err == nil {
			assert.Equal(t, lists[:1], grants.Lines("OLD"))
			assert.Greater(t, n, int64(4))
			return
		}
		assert.Contains(t, lists, strings.Join(grants.Lines("OLD"), "\n"), "cut %d", n)
	}
}
