//go:build unix

package module_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"dps7/gcos"
)

const editDeck = "$JOB E; DUMPACT (ACC, FILESTAT=TEMPRY); EDITACT (ACC, FILESTAT=TEMPRY); $ENDJOB;"

func TestAStepWritesAccountingRecords(t *testing.T) {
	s := newSite(t, gcos.Options{})
	_, listing := s.run(probeDeck("OPTIONS='ACCOUNT'"))
	assert.Contains(t, listing, "\ntrue\ntrue true\n")
	_, listing = s.run(editDeck)
	assert.Contains(t, listing, "50 USER 6 BYTES  .ÿKEPT\n     00FF4B455054\n99 USER 800 BYTES")
	assert.NotContains(t, listing, "801 BYTES")
}

func TestATPRWritesAccountingRecords(t *testing.T) {
	s := newTDS(t)
	assert.Contains(t, s.ask(s.logOn("ALICE"), "GO 1 CHARGE"), "TX03 COMMITTED")
	_, listing := s.run(editDeck)
	assert.Contains(t, listing, "60 USER 5 BYTES  ALICE\n")
	s.end()
}
