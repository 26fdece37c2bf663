package account

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"dps7/gcos/internal/code"
)

var (
	noon  = MomentOf(time.Date(2026, time.March, 4, 12, 0, 0, 0, time.FixedZone("", 3600)))
	owner = Owner{RON: 123456, Name: "POST", User: "ANNE", Project: "BANK", Billing: "CUSTOMER-ONE"}

	aJob = Record{
		Type: Job, Serial: 7, Owner: owner, Class: "P", Priority: 7, Start: noon, Stop: noon + 61, Status: 10000, Steps: 2,
		CPU: 119 * time.Millisecond, RoundedCPU: 2 * tick, Elapsed: time.Minute, IO: 12, Lines: 70, Pages: 2, Cards: 3, WriterCPU: tick,
	}
	aStep = Record{
		Type: Step, Serial: 6, Owner: owner, Repeated: true, Priority: 7, Start: noon, Stop: noon + 61, Status: 100, Static: 1, Steps: 2,
		CPU: 119 * time.Millisecond, Elapsed: time.Minute, IO: 12, Lines: 5, WorkingSet: 1 << 16, Checkpoints: 3, Snapshot: 258, TemporaryCyl: 4,
		Module: "RECEDIT", Files: []File{{IFN: "A", Media: "USR001", Device: "MS", IO: 12, Events: 1}},
	}
	aCrash = Record{Type: Crash, Stop: noon, Listed: []Listed{{
		Owner: Owner{456, "POST", "ANNE", "BANK", "BANK"}, Class: "P", Static: 1, Steps: 2, Status: 61000,
	}}}
	aUsers = Record{Type: "77", Info: []byte("A\x00\xff ")}
)

func TestLayouts(t *testing.T) {
	const names, date, period = "CUSTOMERANNE    POST    BANK    3456", "26/03/04  \x00\x03\x00\x04\x00\x1a", "12:00:0012:01:01"
	words := func(values ...int) (s string) {
		for _, v := range values {
			s += string([]byte{byte(v >> 24), byte(v >> 16), byte(v >> 8), byte(v)})
		}
		return s
	}
	const machine = "DPS 7000             "
	for _, c := range []struct {
		record Record
		size   int
		want   string
	}{
		{aJob, 125, "01" + names + "P7" + date + period + words(2, 1000, 10000) + machine + words(70, 2, 0, 3, 1)},
		{Record{Type: Job, Owner: owner, Stop: noon, Lines: 9, Pages: 1}, 125,
			"01" + names + "  " + date + strings.Repeat(" ", 16) + words(0, 0, 0) + machine + words(9, 1, 0, 0, 0)},
		{aStep, 172 + 24, "02" + names + "R7" + date + period + words(2, 998, 0, 1000, 100, 5, 0, 1<<16, 0, 0, 0, 0, 0) +
			"\x00\x01\x00\x02\x00\x03" + words(258, 4) + "RECEDIT" + strings.Repeat(" ", 25) + "\x00\x01A       USR001\x00\x01" + words(12) + "MS\x00\x00"},
		{aCrash, 948, "04" + date + "12:00:00\x00\x01BANK    ANNE    POST    BANK    X456PE\x00\x01\x00\x02\xee\x48\x00\x00" +
			strings.Repeat(strings.Repeat(" ", 38)+words(0, 0), 19)},
		{aUsers, 6, "77A\x00\xff "},
	} {
		require.Equal(t, c.want, string(c.record.Encode(code.Latin1)))
		require.Len(t, c.want, c.size)
	}
	require.Len(t, aStep.Detail(code.Latin1), 200)
}

func TestRecordsComeBackFromAUsersFile(t *testing.T) {
	for _, name := range []string{"ASCII", "EBCDIC"} {
		page, _ := code.Named(name)
		var got []Record
		d, want := Decoder{Page: page, Each: func(r Record) { got = append(got, r) }}, []Record{aStep, aCrash, aJob, aUsers}
		for _, r := range want {
			require.NoError(t, d.Next(r.Encode(page)))
			if detail := r.Detail(page); detail != nil {
				require.NoError(t, d.Next(detail))
			}
		}
		d.Flush()
		require.Equal(t, want, got)
	}
}

func TestACountTooLargeForItsFieldIsTheLargest(t *testing.T) {
	r := aStep
	r.Checkpoints = 70000
	d := Decoder{Page: code.Latin1, Each: func(got Record) { r = got }}
	require.NoError(t, d.Next(r.Encode(code.Latin1)))
	d.Flush()
	require.Equal(t, 32767, r.Checkpoints)
}

func TestASpoiltRecordIsRefusedOrCanBeAddedUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		u := Usage{By: func(o Owner) string { return o.Billing }}
		d := Decoder{Page: code.Latin1, Each: u.Add}
		r := rapid.SampledFrom([]Record{aJob, aStep, aCrash}).Draw(t, "record")
		whole := r.Encode(code.Latin1)
		require.ErrorContains(t, d.Next(whole[:rapid.IntRange(0, len(whole)-1).Draw(t, "length")]), "not an accounting record")
		for _, data := range [][]byte{whole, aJob.Detail(code.Latin1)} {
			data[rapid.IntRange(0, len(data)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "byte")
			if err := d.Next(data); err != nil {
				require.ErrorContains(t, err, "not an accounting record")
			}
		}
		d.Flush()
	})
}
