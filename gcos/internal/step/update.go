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
	optional := protection == jas.Before && p.share() == catalog.Normal
	if optional && s.before.launched {
		protection, optional = jas.No, false
	} else if protection.Undoes() && s.before.launched {
		s.Report("%s: THE BEFORE JOURNAL IS MANDATORY FOR IT: ITS IMAGES GO TO EXTENSIONS", p.Name)
	}
	d, err := s.openToChange(p, protection)
	if err != nil {
		return nil, err
	}
	if optional {
		s.before.optional = append(s.before.optional, d)
	}
	if records, ok := s.restart.Records[d.IFN]; ok && p.IFN == d.IFN {
		err = s.reposition(d, records)
	}
	return d, err
}

// reposition puts a sequential file that was written unprotected back to its length at the checkpoint.
func (s *Step) reposition(d *Disk, records int64) error {
	if have := d.Records(); have > records && !d.Use.WroteLast() {
		return rc.Conflict.Errorf("%s has been changed by another step since the checkpoint: putting it back from %d records to %d would lose that step's work", d.Name, have, records)
	}
	alone := !s.unit.Changed()
	if err := d.Truncate(records); err != nil || !alone || !s.unit.Changed() {
		return err
	}
	// It is protected again, and no rollback may bring the dropped records back.
	return s.commitFRU(nil)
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
