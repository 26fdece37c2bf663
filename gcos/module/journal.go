package module

import "dps7/gcos/internal/wire"

// Journal writes a record of 1 to 32,000 bytes in the TDS's user journal, if and when the
// transaction commits. After an error it cannot: the terminal is told why.
func (t *Transaction) Journal(record []byte) error {
	s := t.step
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.request(wire.OpJournal, wire.Fields{}.Bytes(record)) == nil {
		return errOver
	}
	return nil
}
