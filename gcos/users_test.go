package gcos

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/users"
)

const validatedSite = "CRP SYSADMIN; CRU SYSADMIN.VIP PASSWORD=ZQX1; CRB SYSADMIN.INSTALL; CRP FIMA; CRU FIMA.ANN; CRB FIMA.B; VAL BILLCHK;"

func validatedRig(t *testing.T) *rig {
	r := newRig(t)
	r.submit(catmaintJob("", validatedSite))
	r.settle()
	require.True(t, r.site.Users.Validating(), r.logged())
	return r
}

func TestCatmaintIsWholeAtEveryPowerCut(t *testing.T) {
	fresh := newRig(t)
	require.NoError(t, fresh.Close())
	outcomes := map[int]int{}
	for n, cut := int64(1), true; cut; n++ {
		r := rigOn(t, fresh.host.Copy(1), fresh.clock)
		r.boot(Options{})
		cancel := r.cutPowerAt(n)
		_ = r.Submit(r.ctx, "deck", strings.NewReader(catmaintJob("", validatedSite)), nil) // it may meet the cut
		r.settle()
		cancel()
		completed := strings.Contains(r.logged(), "X1.1 COMPLETED")
		if cut = r.Err() != nil; cut {
			r.restart(uint64(n))
		}
		objects := r.site.Users.Site().Objects()
		outcomes[objects]++
		require.Equal(t, objects > 0, r.site.Users.Validating(), "cut %d", n)
		require.False(t, completed && objects == 0, "cut %d lost a completed step", n)
		r.finish()
	}
	assert.Len(t, outcomes, 2)
	assert.Positive(t, outcomes[0])
	assert.Greater(t, outcomes[10], 1)
}

func TestALostPasswordIsResetWithTheSystemStopped(t *testing.T) {
	r := validatedRig(t)
	r.submit("$JOB WAITING, USER=ANN, HOLD; $ENDJOB;")
	r.host = r.host.AfterPowerCut(1)
	assert.EqualError(t, ResetPassword(r.host, r.clock, "", "ANN", "NEW"), "ANN is not one of the users of SYSADMIN: VIP. They can change any password with CATMAINT's MDU")
	assert.EqualError(t, ResetPassword(r.host, r.clock, "", "VIP", "NINELETTR"), "a password has from 1 to 8 characters")
	require.NoError(t, ResetPassword(r.host, r.clock, "", "vip", "new one"))
	r.restart(2)
	_, err := r.Logon(Credentials{User: "VIP", Password: "ZQX1"})
	assert.ErrorIs(t, err, ErrRefused)
	c, err := r.Logon(Credentials{User: "vip", Password: "new one"})
	require.NoError(t, err)
	assert.Equal(t, Credentials{User: "VIP", Project: "SYSADMIN", Billing: "INSTALL", Password: "new one"}, c)
	assert.Len(t, r.Status().Jobs, 1)
	notes, err := r.site.Errors.Entries()
	require.NoError(t, err)
	require.NotEmpty(t, notes)
	assert.Equal(t, "THE PASSWORD OF VIP IS BEING RESET FROM THE HOST", notes[0].Text)

	r.finish()
	require.NoError(t, ResetPassword(r.host, r.clock, "", "VIP", ""))
	r.boot(Options{})
	_, err = r.Logon(Credentials{User: "VIP"})
	assert.NoError(t, err)
}

func TestResubmissionIsChecked(t *testing.T) {
	r := validatedRig(t)
	var jobs []Submission
	deck := "$JOB A, USER=ANN; $ENDJOB;\n$JOB B, USER=VIP; $ENDJOB;\n$JOB C, USER=VIP, PASSWORD=ZQX1; $ENDJOB;"
	require.NoError(t, r.Resubmit(r.ctx, "deck", strings.NewReader(deck), 1, func(job Submission) error {
		jobs = append(jobs, job)
		return nil
	}))
	require.Len(t, jobs, 2)
	assert.Zero(t, jobs[0].RON)
	assert.Contains(t, strings.Join(jobs[0].Errors, ""), "deck:2:1: the job is refused: the user VIP has a password, and none was given")
	assert.NotZero(t, jobs[1].RON)
}

func TestASubmitterWhoIsRefusedSubmitsNothing(t *testing.T) {
	r := validatedRig(t)
	var job Submission
	ctx := As(r.ctx, Credentials{User: "VIP", Password: "GUESS"})
	require.NoError(t, r.Submit(ctx, "deck", strings.NewReader("$JOB A, USER=ANN; $ENDJOB;"), func(s Submission) error {
		job = s
		return nil
	}))
	assert.Zero(t, job.RON)
	assert.Contains(t, strings.Join(job.Errors, ""), "the job is refused, as is its submitter: that is not the password of the user VIP")
}

func TestTheSystemsOwnJobRunsForARegisteredAdministrator(t *testing.T) {
	r := validatedRig(t)
	r.launchJRU("BLUE")
	r.settle()
	r.ctx = As(r.ctx, Credentials{User: "VIP", Password: "ZQX1"})
	assert.Regexp(t, "JOBID=JRU +USER=VIP +PROJECT="+users.Admin+" +BILLING=INSTALL", r.listing(2))
}
