package link

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"dps7/gcos"
)

func TestStalled(t *testing.T) {
	type job struct{ state, class, waiting string }
	for name, c := range map[string]struct {
		jobs    []job
		stalled []gcos.RON
	}{
		"behind a running job":        {[]job{{"EX", "A", "THE CLOCK"}, {"EX", "P", "FILE F USED BY X1"}, {"SCH", "A", "ROOM IN CLASS A"}}, nil},
		"behind a command":            {[]job{{"HOLD", "P", "RJ"}, {"EX", "P", "FILE F USED BY IMPORT"}}, []gcos.RON{1}},
		"a chain, in any order":       {[]job{{"EX", "P", "A CI LOCKED BY X2"}, {"EX", "P", "FILE F USED BY X3"}, {"SUSP", "P", "RJ"}}, []gcos.RON{1, 2, 3}},
		"a deadlock about to be seen": {[]job{{"EX", "P", "A CI LOCKED BY X2"}, {"EX", "P", "A CI LOCKED BY X1"}}, nil},
		"a stopped class":             {[]job{{"IN", "A", "CLASS A TO BE STARTED"}}, []gcos.RON{1}},
		"a limit of 0":                {[]job{{"SCH", "A", "ROOM IN THE SYSTEM"}}, []gcos.RON{1}},
		"a suspended job's drive":     {[]job{{"SUSP", "P", "RJ"}, {"EX", "P", "A DRIVE OF CLASS MT"}}, []gcos.RON{1, 2}},
		"a drive that may come free":  {[]job{{"SUSP", "P", "RJ"}, {"EX", "P", "A DRIVE OF CLASS MT"}, {"EX", "P", ""}}, []gcos.RON{1}},
	} {
		var jobs []gcos.JobStatus
		for i, j := range c.jobs {
			jobs = append(jobs, gcos.JobStatus{RON: gcos.RON(i + 1), State: j.state, Class: j.class, Waiting: j.waiting})
		}
		assert.Equal(t, c.stalled, slices.Sorted(maps.Keys(Stalled(jobs))), name)
	}
}
