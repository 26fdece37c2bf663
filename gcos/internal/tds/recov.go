package tds

import (
	"encoding/json"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine/rc"
)

// RecovAttributes are those of a RECOV file. It is relative, and its first record is a
// history, as JSON.
func RecovAttributes() ufas.Attributes {
	return ufas.Attributes{Organization: ufas.Relative, RecordSize: 2000, Variable: true, Code: code.Latin1.Name, Blank: ' '}
}

// A history is what one session of a TDS leaves to the next.
type history struct {
	Session int `json:"session"` // zero before the first
	// Open says that the session has not ended in good order.
	Open bool      `json:"open,omitempty"`
	Cold jas.Stamp `json:"cold"` // the last cold start
}

func readHistory(recov *step.Disk) (h history, err error) {
	record, err := recov.Get(ufas.Number(1), false)
	if rc.Of(err) == rc.RecNfd {
		return h, nil
	} else if err != nil {
		return h, err
	}
	if json.Unmarshal(record, &h) != nil {
		return history{}, fmt.Errorf("%s is %w", recov.Name, disk.ErrDamaged)
	}
	return h, nil
}

func (h history) store(recov *step.Disk) error {
	record, err := json.Marshal(h)
	if err != nil {
		return err
	}
	if recov.Records() == 0 {
		return recov.Put(ufas.Number(1), record)
	}
	return recov.Rewrite(ufas.Number(1), record)
}
