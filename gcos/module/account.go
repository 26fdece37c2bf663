package module

import (
	"errors"
	"strconv"

	"dps7/gcos/internal/wire"
)

// The errors of Account, by the manual's return codes.
var (
	ErrAccountSize = errors.New("RECSZERR: an accounting record has at most 800 bytes of information")
	ErrAccountType = errors.New("RECERR: a user's accounting record has a type from 50 to 99")
)

// Account writes a record of a type from 50 to 99 in the system's accounting file, if the
// site's $ACCOUNT selects USER. It is durable at once, and no rollback takes it back.
func (s *Step) Account(recordType int, info []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	reply := s.request(wire.OpAccount, wire.Fields{}.String(strconv.Itoa(recordType)).Bytes(info))
	if reply == nil {
		return errOver
	}
	switch reply.U8() {
	case wire.AccountTooLong:
		return ErrAccountSize
	case wire.AccountBadType:
		return ErrAccountType
	}
	return nil
}

// Account is that of a Step. The record stays even if the transaction does not commit.
func (t *Transaction) Account(recordType int, info []byte) error {
	return t.step.Account(recordType, info)
}
