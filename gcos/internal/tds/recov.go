package tds

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine/rc"
)

// RecovAttributes are those of a RECOV file. It is relative, and holds a history
// and then a fileState for each file that the TDS updates, as JSON.
func RecovAttributes() ufas.Attributes {
	return ufas.Attributes{Organization: ufas.Relative, RecordSize: 2000, Variable: true, Code: code.Latin1.Name, Blank: ' '}
}

// A history is what one session of a TDS leaves to the next.
type history struct {
	Session int `json:"session"` // zero before the first
	// Open says that the session has not ended in good order.
	Open  bool      `json:"open,omitempty"`
	Cold  jas.Stamp `json:"cold"`            // the last cold start
	Files int       `json:"files,omitempty"` // how many records follow

	files map[string]jas.Lineage
}

// A fileState is a user file as it was when a history was stored.
type fileState struct {
	Name    string      `json:"name"`
	Lineage jas.Lineage `json:"lineage"`
}

func readHistory(recov *step.Disk) (h history, err error) {
	if recov.Records() == 0 {
		return h, nil
	}
	if h, err = readRecord[history](recov, 1); err != nil {
		return history{}, err
	}
	h.files = map[string]jas.Lineage{}
	for i := range h.Files {
		f, err := readRecord[fileState](recov, 2+i)
		if err != nil {
			return history{}, err
		}
		h.files[f.Name] = f.Lineage
	}
	return h, nil
}

func readRecord[T history | fileState](recov *step.Disk, number int) (value T, err error) {
	record, err := recov.Get(ufas.Number(int64(number)), false)
	if rc.Of(err) == rc.RecNfd || err == nil && json.Unmarshal(record, &value) != nil {
		err = fmt.Errorf("%s is %w", recov.Name, disk.ErrDamaged)
	}
	return value, err
}

func (h history) store(recov *step.Disk) error {
	h.Files = len(h.files)
	if err := storeRecord(recov, 1, h); err != nil {
		return err
	}
	for i, name := range slices.Sorted(maps.Keys(h.files)) {
		if err := storeRecord(recov, 2+i, fileState{name, h.files[name]}); err != nil {
			return err
		}
	}
	return nil
}

func storeRecord[T history | fileState](recov *step.Disk, number int, value T) error {
	record, err := json.Marshal(value)
	if err != nil {
		return err
	}
	key := ufas.Number(int64(number))
	if err = recov.Rewrite(key, record); rc.Of(err) == rc.RecNfd {
		return recov.Put(key, record)
	}
	return err
}
