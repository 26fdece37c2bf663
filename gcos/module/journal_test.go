//go:build unix

package module_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestATPRWritesTheUserJournal(t *testing.T) {
	s := newTDS(t)
	alice := s.logOn("ALICE")
	assert.Equal(t, "TX03 COMMITTED 1", s.ask(alice, "GO NOTE"))
	assert.Contains(t, s.ask(alice, "GO NOTE ERROR"), "TX05 ABORTED")
	assert.Regexp(t, `^TX05 ABORTED LNERR: .*main.go:\d+: a record of the user journal has 1 to 32000 bytes, not 0$`, s.ask(alice, "GO NOTE BLANK"))
	assert.Equal(t, "TX03 COMMITTED 2", s.ask(alice, "GO 1 NOTE"))
	result, listing := s.run("$JOB X; PREALLOC T.OUT, UFAS=(SEQ=(RECFORM=V, RECSIZE=20)); XDUMPJRNL T, T.OUT; $ENDJOB;")
	assert.False(t, result.Aborted, listing)
	assert.Equal(t, []string{"NOTE", "1", "NOTE"}, strings.Fields(s.records("T.OUT")))
	s.end()
}
