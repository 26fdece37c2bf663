package account

import (
	"fmt"
	"slices"
	"sync"

	"dps7/disk"
	"dps7/gcos/internal/config"
	"dps7/gcos/internal/message"
	"dps7/machine/rc"
)

// A record is first a row of the job queue's table, so that it is stored in one act with
// the change of its job. Rows go to their file in batches: see shelf.go. The row stateKey
// says what each file holds, and nothing in a file counts until it does.
const (
	stateKey      = "account"
	formatVersion = 1
)

func rowKey(serial uint64) string { return fmt.Sprintf("account/%012d", serial) }

type state struct {
	Version int      `json:"version"`
	Active  filling  `json:"active"`
	Full    *filling `json:"full,omitempty"`
	Lost    Loss     `json:"lost,omitzero"`
	// Running says that the system has yet to record its shutdown, and Last is when it was last heard of.
	Running bool   `json:"running,omitempty"`
	Last    Moment `json:"last,omitempty"`
}

// A filling is the records that one file has been given since it was last empty.
type filling struct {
	Number  uint64 `json:"number"` // the odd ones are in ACT1
	First   uint64 `json:"first"`  // the serial of its first record
	Records int    `json:"records,omitempty"`
	From    Moment `json:"from,omitempty"`
	To      Moment `json:"to,omitempty"`
	// Filed of the records are in the first Blocks of the file. The others are rows, of so many Bytes.
	Filed  int   `json:"filed,omitempty"`
	Blocks int64 `json:"blocks,omitempty"`
	Bytes  int   `json:"bytes,omitempty"`
	// Claim is that of the last DUMPACT to have begun on it.
	Claim Claim `json:"claim,omitzero"`
}

// Names are those of the two files, on the system disk.
var Names = [2]string{"SYS.ACT1", "SYS.ACT2"}

func (p filling) name() string     { return Names[(p.Number+1)%2] }
func (p filling) firstRow() uint64 { return p.First + uint64(p.Filed) }
func (p filling) end() uint64      { return p.First + uint64(p.Records) }
func (p filling) next() filling    { return filling{Number: p.Number + 1, First: p.end()} }

func (p filling) sound() bool {
	return p.Number > 0 && p.First > 0 && 0 <= p.Filed && p.Filed <= p.Records && p.Blocks >= 0
}

// A Loss is the records that were erased before DUMPACT had them.
type Loss struct {
	Records int64  `json:"records"`
	From    Moment `json:"from"`
	To      Moment `json:"to"`
}

func (l Loss) with(p filling) Loss {
	if l.Records == 0 {
		l.From, l.To = p.From, p.To
	}
	return Loss{l.Records + int64(p.Records), min(l.From, p.From), max(l.To, p.To)}
}

// Files are ACT1 and ACT2, open.
type Files struct {
	table    *disk.Table
	selected config.Account
	size     int64 // of each, in blocks
	announce func(message.Line)

	mu      sync.Mutex
	state   state
	written batch
	// dumping is open while a DUMPACT has the full file.
	dumping chan struct{}
}

// Open finds the accounts in the job queue's table. Announce tells the operator.
func Open(queue *disk.Table, settings config.Settings, announce func(message.Line)) (*Files, error) {
	s, err := readState(queue)
	if err != nil {
		return nil, err
	}
	f := &Files{table: queue, selected: settings.Account, size: int64(settings.ActSizeKiB), announce: announce, state: s}
	if f.selected == (config.Account{}) {
		return f, nil
	}
	other := s.Active.next()
	if s.Full != nil {
		other = *s.Full
	}
	for _, p := range []filling{s.Active, other} {
		_, _ = f.file(p) // with no room for it, its records stay rows
	}
	return f, queue.File().Volume().Err()
}

func readState(queue *disk.Table) (state, error) {
	s, found, err := disk.Row[state](queue, stateKey)
	switch {
	case err != nil:
	case !found:
		s = state{Version: formatVersion, Active: filling{Number: 1, First: 1}}
	case s.Version > formatVersion:
		err = fmt.Errorf("the accounting files were %w: format version %d, and this build reads up to %d", disk.ErrVersion, s.Version, formatVersion)
	case !s.Active.sound() || s.Full != nil && !s.Full.sound():
		err = fmt.Errorf("the row of the accounting files in %s is %w", queue.File().Name(), disk.ErrDamaged)
	}
	return s, err
}

// Selects reports whether $ACCOUNT asks for a type.
func (f *Files) Selects(t Type) bool {
	switch t {
	case Job:
		return f.selected.Job
	case Step, CrashedStep:
		return f.selected.Step
	case Crash:
		return f.selected.Except || f.selected.End
	case Shutdown:
		return f.selected.End
	}
	return f.selected.User
}

// Running reports whether a crash or shutdown record is owed, and when Add was last called.
func (f *Files) Running() (running bool, last Moment) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.state.Running, f.state.Last
}

// An act is one update of the table in the making.
type act struct {
	state
	changes []disk.Change
	lines   []message.Line
}

// Add writes those of the records that $ACCOUNT selects. Store must make the changes, and
// any of its own, in one update of the queue's table. The system counts as running from
// then on, unless the last record is that of a crash or a shutdown.
func (f *Files) Add(now Moment, records []Record, store func(...disk.Change) error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.selected == (config.Account{}) && !f.state.Running {
		return store()
	}
	a := f.begin()
	written := f.writeBatch(a.state)
	f.written = written // its rows may no longer be changed
	a.Running, a.Last = f.Selects(Crash), now
	for _, r := range records {
		a.Running = f.Selects(Crash) && !r.Type.ofSystem()
		if f.Selects(r.Type) && !(r.printing() && f.completeJob(a, r)) {
			f.append(a, r)
		}
	}
	if err := f.commit(a, store); err != nil {
		f.written = batch{}
		return err
	}
	return nil
}

// AddUser is H_ACT_UWRACT. The record is durable when it returns.
func (f *Files) AddUser(now Moment, t Type, info []byte) error {
	switch {
	case len(info) > MaxInfo:
		return RecordSizeError.Errorf("an accounting record has at most %d bytes of information", MaxInfo)
	case !t.OfUser():
		return RecordError.Errorf("a user's accounting record has a type from 50 to 99, not %q", string(t))
	case !f.Selects(t):
		return nil
	}
	return f.Add(now, []Record{{Type: t, Stop: now, Info: info}}, f.table.Update)
}

// The return codes of AddUser for a record that it refuses.
const (
	RecordSizeError rc.Code = "RECSZERR"
	RecordError     rc.Code = "RECERR"
)

// begin starts an act, which drops the rows that the last one has put in a file.
func (f *Files) begin() *act {
	a := &act{state: f.state}
	if a.Full != nil {
		full := *a.Full
		a.Full = &full
	}
	for _, p := range []*filling{a.Full, &a.Active} {
		if b := f.written; p != nil && b.records > 0 && p.Number == b.filling {
			a.dropRows(p.firstRow(), p.firstRow()+uint64(b.records))
			p.Filed, p.Blocks, p.Bytes = p.Filed+b.records, b.end, p.Bytes-b.bytes
		}
	}
	f.written = batch{}
	return a
}

func (f *Files) commit(a *act, store func(...disk.Change) error) error {
	if err := store(append(a.changes, disk.Put(stateKey, a.state))...); err != nil {
		return err
	}
	f.state = a.state
	for _, line := range a.lines {
		f.announce(line)
	}
	return nil
}

func (a *act) dropRows(from, to uint64) {
	for serial := from; serial < to; serial++ {
		a.changes = append(a.changes, disk.Change{Key: rowKey(serial)})
	}
}

// append adds a record. A file that DUMPACT is reading is not erased: the active one
// outgrows its size instead.
func (f *Files) append(a *act, r Record) {
	r.Serial = a.Active.end()
	row := disk.Put(rowKey(r.Serial), r)
	if p := a.Active; p.Records > 0 && p.Blocks+frameBlocks(p.Bytes+len(row.Value)+1) > f.size && f.dumping == nil {
		if old := a.Full; old != nil {
			a.dropRows(old.firstRow(), old.end())
			a.Lost = a.Lost.with(*old)
			a.lines = append(a.lines, message.AccountingErased.With(old.name(), message.Count(old.Records, "RECORD"), a.Lost.Records))
		}
		a.Full, a.Active = &p, p.next()
		a.lines = append(a.lines, message.AccountingFull.With())
	}
	p := &a.Active
	if p.Records == 0 {
		p.From, p.To = r.Stop, r.Stop
	}
	p.Records, p.Bytes, p.From, p.To = p.Records+1, p.Bytes+len(row.Value)+1, min(p.From, r.Stop), max(p.To, r.Stop)
	a.changes = append(a.changes, row)
}

// mostSearched bounds the rows that completeJob reads, when a file cannot be written and they pile up.
const mostSearched = 100

// completeJob puts the Output Writer's figures in the job's own record, if that is still
// a row of the active file.
func (f *Files) completeJob(a *act, printing Record) bool {
	p := &a.Active
	first := p.firstRow()
	if f.written.filling == p.Number {
		first += uint64(f.written.records)
	}
	for serial := p.end() - 1; serial >= first && p.end()-serial <= mostSearched; serial-- {
		key := rowKey(serial)
		r, _, err := disk.Row[Record](f.table, key)
		if err != nil || r.Type != Job || r.RON != printing.RON || slices.ContainsFunc(a.changes, func(c disk.Change) bool { return c.Key == key }) {
			continue
		}
		r.Lines, r.Pages, r.WriterCPU = r.Lines+printing.Lines, r.Pages+printing.Pages, r.WriterCPU+printing.WriterCPU
		row := disk.Put(key, r)
		grown := p.Bytes + len(row.Value) - len(f.table.Get(key))
		if p.Blocks+frameBlocks(grown) > f.size {
			return false
		}
		p.Bytes, a.changes = grown, append(a.changes, row)
		return true
	}
	return false
}
