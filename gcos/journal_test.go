package gcos

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/jas"
	"dps7/machine"
)

// A smallSite has journals that a few records fill, and a file LOG of 1,000-byte records.
type smallSite struct {
	*System
	t    *testing.T
	seen uint64 // the last console line that has been looked at
	want []string
}

func newSmallSite(t *testing.T, primary ...disk.Name) *smallSite {
	host, clock := machine.NewMemory(1), machine.NewVirtualClock(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.Local))
	require.NoError(t, install(host, clock, jas.Layout{BeforeBytes: defaultJAS.BeforeBytes, Primary: primary, Files: 2, JournalBytes: 64 << 10}))
	system, err := Boot(host, clock, Options{})
	require.NoError(t, err)
	t.Cleanup(func() { system.Close() })
	s := &smallSite{System: system, t: t}
	s.obey("PREALLOC LOG, UFAS=(RELATIVE=(RECSIZE=1000)); CATMODIF LOG, JOURNAL=BOTH; FILSAVE LOG, SAVE")
	return s
}

func (s *smallSite) obey(commands string) {
	s.t.Helper()
	require.NoError(s.t, s.Command(context.Background(), commands, func(string) {}))
}

// edit runs RECEDIT on LOG as one FRU, and returns the step's code and the listing.
func (s *smallSite) edit(commands string) (code, listing string) {
	s.t.Helper()
	results, err := s.Run(context.Background(), "$JOB EDIT; STEP RECEDIT; ASSIGN A, LOG; ASSIGN COMFILE, *C; ENDSTEP;\n$INPUT C;\n"+commands+"$ENDINPUT;\n$ENDJOB;")
	require.NoError(s.t, err)
	var text strings.Builder
	require.NoError(s.t, s.WriteListing(s.t.Context(), results[0].RON, &text))
	return results[0].Steps[0].Code, text.String()
}

// add tries to commit ten more records.
func (s *smallSite) add() (code, listing string) {
	var commands strings.Builder
	var records []string
	for i := range 10 {
		records = append(records, fmt.Sprintf("%01000d", len(s.want)+i))
		fmt.Fprintf(&commands, "PUT A,'%s';\n", records[i])
	}
	if code, listing = s.edit(commands.String()); code == "DONE" {
		s.want = append(s.want, records...)
	}
	return code, listing
}

// fillJournal adds records until a step fails, and returns its listing.
func (s *smallSite) fillJournal() string {
	for range 100 {
		if code, listing := s.add(); code != "DONE" {
			require.Equal(s.t, "ABORTPG", code, listing)
			return listing
		}
	}
	require.FailNow(s.t, "the After Journal does not fill")
	return ""
}

// said returns the new console lines that start with a prefix. The
// current journal file is announced to each step that takes it up, and counts once.
func (s *smallSite) said(prefix string) (lines []string) {
	for _, e := range s.Events(s.seen) {
		s.seen = e.Number
		if strings.HasPrefix(e.Text, prefix) {
			lines = append(lines, e.Text)
		}
	}
	return slices.Compact(lines)
}

func (s *smallSite) checkRecords() {
	s.t.Helper()
	var text strings.Builder
	_, err := s.Export(context.Background(), "LOG", &text)
	require.NoError(s.t, err)
	require.True(s.t, strings.Join(s.want, "\n")+"\n" == text.String(), "LOG has %d records, and should have %d", strings.Count(text.String(), "\n"), len(s.want))
}

// checkRecovery checks LOG as it is, and as its save and the journal rebuild it.
func (s *smallSite) checkRecovery() {
	s.t.Helper()
	s.checkRecords()
	s.obey("DEALLOC LOG; FILREST SAVE, LOG; ROLLFWD LOG")
	s.checkRecords()
	_, problems := s.site.JAS.Verify()
	assert.Empty(s.t, problems)
}

func TestAfterJournalFillsAndASaveFreesIt(t *testing.T) {
	s := newSmallSite(t, "JRN001", "USR002")
	listing := s.fillJournal()
	assert.Equal(t, []string{
		"JP11 SYS: AFTER JOURNAL IS ON MEDIUM JRN001. CURRENT AFTER JOURNAL FILE IS SYS.JA.J1JRN001.",
		"JP12 SYS: AFTER JOURNAL IS ON MEDIUM JRN001. CURRENT AFTER JOURNAL FILE IS SYS.JA.J2JRN001. NEXT MEDIUM WILL BE USR002.",
		"JP11 SYS: AFTER JOURNAL IS ON MEDIUM USR002. CURRENT AFTER JOURNAL FILE IS SYS.JA.J1USR002.",
		"JP13 SYS: AFTER JOURNAL IS ON MEDIUM USR002. CURRENT AFTER JOURNAL FILE IS SYS.JA.J2USR002. WARNING : LAST MEDIUM.",
		"JP14 SYS: NO MORE AVAILABLE PRIMARY AFTER JOURNAL FILE.",
	}, s.said("JP"))
	assert.Contains(t, listing, "JL04 LOG: ROLLBACK SUCCESSFUL")
	assert.Contains(t, listing, "FILSAVE of LOG frees its oldest file")
	s.checkRecovery()
	assert.Equal(t, []string{"RF11 SYS: OPERATOR WARNING IF NO CONCURRENT TRANSFER COMMAND IS SUBMITTED ROLLFWD WILL USE THE FOLLOWING MEDIA JRN001 USR002"}, s.said("RF11"))

	s.obey("FILSAVE LOG, ASIDE, EXPORT")
	assert.Empty(t, s.said("SYS: AFTER JOURNAL FILE"))
	s.obey("FILSAVE LOG, SAVE")
	assert.Len(t, s.said("SYS: AFTER JOURNAL FILE"), 4)
	before := len(s.want)
	s.fillJournal()
	assert.Len(t, s.want, 2*before, "the recycled files hold as much again")
	s.checkRecovery()
}

func TestRecyclingWaitsForEveryFile(t *testing.T) {
	s := newSmallSite(t, "JRN001")
	s.add()
	s.obey("PREALLOC OTHER, UFAS=(SEQ=(RECSIZE=1000)); CATMODIF OTHER, JOURNAL=AFTER; FILSAVE OTHER, OTHER.SAVE; CREATE LOG, OTHER, APPEND")
	assert.Contains(t, s.fillJournal(), "FILSAVE of LOG, OTHER frees")
	s.obey("FILSAVE LOG, SAVE")
	assert.Empty(t, s.said("SYS: AFTER JOURNAL FILE"))
	assert.Contains(t, s.fillJournal(), "FILSAVE of OTHER frees")
	s.obey("FILDUPLI OTHER, COPY; FILREST OTHER.SAVE, OTHER; ROLLFWD OTHER; COMPARE OTHER, COPY; FILSAVE OTHER, OTHER.SAVE")
	assert.Len(t, s.said("SYS: AFTER JOURNAL FILE"), 2)
	code, listing := s.add()
	require.Equal(t, "DONE", code, listing)
	s.checkRecovery()
}

func TestRollforwardFromASaveWhoseJournalIsRecycled(t *testing.T) {
	s := newSmallSite(t, "JRN001")
	s.fillJournal()
	s.obey("FILSAVE LOG, LATER; FILREST SAVE, LOG, NCKDATE")
	err := s.Command(context.Background(), "ROLLFWD LOG, BEGDATE=01.01.01/09", func(string) {})
	assert.ErrorContains(t, err, "has a gap that may hold updates of LOG")
	assert.ErrorContains(t, err, "recycled")
	s.obey("FILREST LATER, LOG; ROLLFWD LOG")
	s.checkRecords()
}

func TestAfterJournalMovesOnFromAWriteError(t *testing.T) {
	s := newSmallSite(t, "JRN001", "USR002")
	s.add()
	s.obey("IO_ERROR JRN001 WRITE")
	code, listing := s.add()
	require.Equal(t, "DONE", code, listing)
	lines := s.said("JP")
	require.GreaterOrEqual(t, len(lines), 2)
	lines = lines[len(lines)-2:]
	assert.Equal(t, "JP21 SYS: UNABLE TO WRITE ON AFTER JOURNAL FILE SYS.JA.J1JRN001.", lines[0])
	assert.Contains(t, lines[1], "CURRENT AFTER JOURNAL FILE IS SYS.JA.J2JRN001")
	s.checkRecovery()
}
