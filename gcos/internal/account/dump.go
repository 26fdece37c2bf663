package account

import "errors"

// A Claim names a DUMPACT. Its step commits the user's file together with a checkpoint that
// holds the number of the dump, and only then is the system's file emptied. After a crash
// between the two, the checkpoint tells.
type Claim struct {
	Unit string `json:"unit"`
	// Tape describes its output if that is on tape, where no rollback reaches.
	Tape string `json:"tape,omitempty"`
}

// A Dump is a file that one DUMPACT has to itself, until Close.
type Dump struct {
	Contents
	// Number is zero if both files are empty.
	Number uint64
	// Earlier is the claim of a DUMPACT that began on the same records, and did not end.
	Earlier Claim
	// Left counts the records of the active file.
	Left int
	Lost Loss

	files *Files
}

// BeginDump takes the full file or, with none, closes the active one and takes that. While
// another dump is under way, it only returns a channel that is closed at the end of that.
func (f *Files) BeginDump(claim Claim) (d *Dump, busy <-chan struct{}, err error) {
	f.mu.Lock()
	if busy = f.dumping; busy != nil {
		f.mu.Unlock()
		return nil, busy, nil
	}
	d = &Dump{files: f, Lost: f.state.Lost}
	s, err := f.claim(d, claim)
	f.mu.Unlock()
	if err != nil {
		return nil, nil, err
	}
	d.Contents = s.decode()
	return d, nil, nil
}

func (f *Files) claim(d *Dump, claim Claim) (stored, error) {
	a := f.begin()
	if p := a.Active; a.Full == nil && p.Records == 0 {
		return stored{filling: p}, nil
	} else if a.Full == nil {
		a.Full, a.Active = &p, p.next()
	}
	d.Number, d.Earlier, d.Left = a.Full.Number, a.Full.Claim, a.Active.Records
	a.Full.Claim = claim
	if err := f.commit(a, f.table.Update); err != nil {
		return stored{}, err
	}
	s, err := read(f.table, *a.Full)
	if err == nil {
		f.dumping = make(chan struct{})
	}
	return s, err
}

// Empty frees the file for new records.
func (d *Dump) Empty() error {
	if d.Number == 0 {
		return nil
	}
	d.files.mu.Lock()
	defer d.files.mu.Unlock()
	return d.files.emptyFull()
}

// Close lets the next dump begin.
func (d *Dump) Close() {
	d.files.mu.Lock()
	defer d.files.mu.Unlock()
	if d.Number != 0 {
		close(d.files.dumping)
		d.files.dumping = nil
	}
}

func (f *Files) emptyFull() error {
	a := f.begin()
	if a.Full == nil {
		return errors.New("no accounting file is full")
	}
	a.dropRows(a.Full.firstRow(), a.Full.end())
	a.Full = nil
	return f.commit(a, f.table.Update)
}

// FinishDump empties the full file at a restart, if the step that claimed it had committed
// that dump. It comes before any Add, which could take the file's records for lost.
func (f *Files) FinishDump(committed func(unit string, number uint64) bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if p := f.state.Full; p != nil && p.Claim.Unit != "" && committed(p.Claim.Unit, p.Number) {
		return f.emptyFull()
	}
	return nil
}
