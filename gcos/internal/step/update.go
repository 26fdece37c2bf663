package step

import (
	"errors"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine/rc"
)

// Update opens a disk file for update, with the protection that DEFINE or the
// catalog gives it.
func (s *Step) Update(p Place) (*Disk, error) {
	protection := p.Protection()
	if !protection.Undoes() && p.share() != catalog.Normal {
		s.Report("%s: SHARE=%s PUTS IT UNDER GAC, WHERE THE BEFORE JOURNAL IS MANDATORY: JOURNAL=BEFORE IS USED", p.Name, p.share())
		protection = jas.Before
	}
	d, err := s.openToChange(p, protection)
	if err != nil {
		return nil, err
	}
	if records, ok := s.restart.Records[d.IFN]; ok && p.IFN == d.IFN {
		if have := d.Records(); have > records && !d.Use.WroteLast() {
			return nil, rc.Conflict.Errorf("%s has been changed by another step since the checkpoint: putting it back from %d records to %d would lose that step's work", p.Name, have, records)
		}
		err = d.Truncate(records)
	}
	return d, err
}

// Rewrite implements the Handle's, noting that repositioning cannot undo it.
func (d *Disk) Rewrite(key, record []byte) error {
	d.rewritten = true
	return d.explain(d.Handle.Rewrite(key, record))
}

// Put implements the Handle's.
func (d *Disk) Put(key, record []byte) error {
	d.rewritten = d.rewritten || d.Attributes.Organization != ufas.Sequential
	return d.explain(d.Handle.Put(key, record))
}

// Delete implements the Handle's.
func (d *Disk) Delete(key []byte) error {
	d.rewritten = true
	return d.explain(d.Handle.Delete(key))
}

// Get implements the Handle's.
func (d *Disk) Get(key []byte, forUpdate bool) ([]byte, error) {
	record, err := d.Handle.Get(key, forUpdate)
	return record, d.explain(err)
}

// explain shows a key as the text that it is in the file's code.
func (d *Disk) explain(err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*ufas.KeyError](err); ok {
		e.File = d.Name
		return rc.Of(err).Errorf("%s", e.Explain("'"+string(code.Printable(nil, d.CodeFor(d.Place).Decode(nil, e.Key)))+"'"))
	}
	return err
}
