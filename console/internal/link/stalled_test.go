package link

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"dps7/gcos"
)

func TestStalled(t *testing.T) {
	// The words are the same for every wait: only the fields count.
	type job struct {
		state, class string
		kind         gcos.WaitKind
		holder       gcos.RON
	}
	for name, c := range map[string]struct {
		jobs    []job
		stalled []gcos.RON
	}{
		"behind a running job":          {[]job{{"EX", "A", "", 0}, {"EX", "P", "", 1}, {"SCH", "A", gcos.WaitClassRoom, 0}}, nil},
		"behind a command":              {[]job{{"HOLD", "P", "", 0}, {"EX", "P", "", 0}}, []gcos.RON{1}},
		"a chain, in any order":         {[]job{{"EX", "P", "", 2}, {"EX", "P", "", 3}, {"SUSP", "P", "", 0}}, []gcos.RON{1, 2, 3}},
		"a deadlock about to be seen":   {[]job{{"EX", "P", "", 2}, {"EX", "P", "", 1}}, nil},
		"a file of a TDS":               {[]job{{"EX", "P", gcos.WaitTerminals, 0}, {"EX", "P", gcos.WaitFile, 1}}, []gcos.RON{1, 2}},
		"a CI of a TDS":                 {[]job{{"EX", "P", gcos.WaitTerminals, 0}, {"EX", "P", "", 1}}, []gcos.RON{1}},
		"a stopped class":               {[]job{{"IN", "A", "", 0}}, []gcos.RON{1}},
		"a limit that others will free": {[]job{{"EX", "P", "", 0}, {"EX", "P", gcos.WaitLimit, 0}}, nil},
		"a limit that nobody will":      {[]job{{"EX", "P", gcos.WaitOperator, 0}}, []gcos.RON{1}},
		"a volume of the other member":  {[]job{{"EX", "P", gcos.WaitMember, 0}, {"EX", "P", "", 0}}, []gcos.RON{1}},
		"a limit of 0":                  {[]job{{"SCH", "A", gcos.WaitSystemRoom, 0}}, []gcos.RON{1}},
		"a suspended job's drive":       {[]job{{"SUSP", "P", "", 0}, {"EX", "P", gcos.WaitDrive, 0}}, []gcos.RON{1, 2}},
		"a drive that may come free":    {[]job{{"SUSP", "P", "", 0}, {"EX", "P", gcos.WaitDrive, 0}, {"EX", "P", "", 0}}, []gcos.RON{1}},
	} {
		var jobs []gcos.JobStatus
		for i, j := range c.jobs {
			jobs = append(jobs, gcos.JobStatus{RON: gcos.RON(i + 1), State: j.state, Class: j.class, Waiting: "SOMETHING", WaitKind: j.kind, Holder: j.holder})
		}
		assert.Equal(t, c.stalled, slices.Sorted(maps.Keys(Stalled(jobs))), name)
	}
}
