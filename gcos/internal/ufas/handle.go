package ufas

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"sync/atomic"

	"dps7/gcos/internal/gac"
	"dps7/jas"
	"dps7/machine/rc"
)

// A Handle is one step's access to a file. One goroutine uses it at a time.
//
// In a sequential or relative file, a key is a record number made by Number.
type Handle struct {
	file  *File
	work  *work      // nil when it only reads
	owner *gac.Owner // nil when the file is not shared under GAC
	meter *atomic.Int64
	// replaying says that its updates come from the journal.
	replaying bool

	// tail says that the last CI of a sequential file was started by this FRU.
	tail     uint32
	hasTail  bool
	path     []step
	record   []byte
	previous []byte
	entry    []byte
	cells    []byte
	lastKey  []byte
	// old is the record that the update under way replaces, if the file keeps its history, and
	// order the stamps that it gives the new one.
	old, order []byte
	rising     int
}

// NewHandle returns a handle that updates under use, if that is not nil, and
// locks for owner, if that is not nil.
func (f *File) NewHandle(use *jas.Use, owner *gac.Owner) *Handle {
	f.store.latch.Lock()
	defer f.store.latch.Unlock()
	h := &Handle{file: f, work: f.work(use), owner: owner}
	if use != nil {
		h.work.handles++
	}
	return h
}

// Close ends a handle. What it has changed stays part of the FRU.
func (h *Handle) Close() {
	h.file.store.latch.Lock()
	defer h.file.store.latch.Unlock()
	if h.work != nil {
		h.work.handles--
		h.work = nil
		h.file.forgetIdle()
	}
}

// File is the file that the handle is on.
func (h *Handle) File() *File { return h.file }

// MaxNumber is the highest record number.
const MaxNumber = 1<<48 - 1

// Number makes the key of the nth record, from 1.
func Number(n int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)) }

// NumberOf undoes Number.
func NumberOf(key []byte) int64 {
	if len(key) != 8 {
		return 0
	}
	return int64(min(binary.BigEndian.Uint64(key), MaxNumber+1))
}

// A KeyError says that a record was, or was not, there.
type KeyError struct {
	File    string
	Key     []byte
	Number  int64 // in place of Key
	Index   int   // 0 for the primary key
	Present bool
}

func (e *KeyError) Error() string { return e.Explain(strconv.Quote(string(e.Key))) }

// Explain is Error with the key written as the caller likes.
func (e *KeyError) Explain(key string) string {
	which := "key " + key
	if e.Key == nil {
		which = fmt.Sprint("number ", e.Number)
	} else if e.Index > 0 {
		which += fmt.Sprint(" in secondary index ", e.Index)
	}
	if e.Present {
		return fmt.Sprintf("%s already has a record with %s", e.File, which)
	}
	return fmt.Sprintf("%s has no record with %s", e.File, which)
}

func (h *Handle) keyError(e KeyError) error {
	if e.File = h.file.Name(); e.Key != nil {
		e.Key = append([]byte{}, e.Key...)
	}
	if e.Present {
		return &rc.Error{Code: rc.DupKey, Cause: &e}
	}
	return &rc.Error{Code: rc.RecNfd, Cause: &e}
}

// operate runs an operation, again whenever it has waited for a lock or for room
// in the Before Journal. The caller holds the latch.
func (h *Handle) operate(op func() error) error {
	for {
		if err := h.file.guard.Err(); err != nil {
			return err
		}
		err := h.trim()
		if err == nil {
			err = op()
		}
		if err == nil {
			return nil
		}
		if short, ok := errors.AsType[*jas.Shortage](err); ok {
			if err := h.resolve(short); err != nil {
				return err
			}
		} else if err != gac.ErrRetry {
			return err
		}
	}
}

func (h *Handle) trim() error { return h.file.store.pool.trim(h.file, h.work) }

func (h *Handle) resolve(short *jas.Shortage) error {
	h.file.store.latch.Unlock()
	defer h.file.store.latch.Lock()
	return short.Resolve()
}

func (h *Handle) latched(op func() error) error {
	h.file.store.latch.Lock()
	defer h.file.store.latch.Unlock()
	return h.operate(op)
}

// Records counts the file's records.
func (h *Handle) Records() int64 {
	h.file.store.latch.Lock()
	defer h.file.store.latch.Unlock()
	return h.view().records
}

// Get returns the record with a primary key. It is the caller's until the
// handle's next operation. With forUpdate, it is locked as if rewritten.
func (h *Handle) Get(key []byte, forUpdate bool) (record []byte, err error) {
	mode := gac.Shared
	if forUpdate {
		mode = gac.Exclusive
	}
	err = h.latched(func() error {
		switch h.file.attrs.Organization {
		case Sequential:
			_, record, err = h.findSequential(NumberOf(key), mode)
		case Relative:
			record, err = h.getRelative(NumberOf(key), mode)
		default:
			record, err = h.getIndexed(key, mode)
		}
		h.previous = append(h.previous[:0], record...)
		return err
	})
	return h.previous, err
}

// Put adds a record. The key is nil for an indexed file, and may be for the
// others: the record then follows the last.
func (h *Handle) Put(key, record []byte) error {
	return h.latchedUpdate(jas.Image{Op: jas.Put, Key: key, Record: record})
}

// PutStored adds a record as Cursor.Stored gave it.
func (h *Handle) PutStored(key, stored []byte) error {
	image := jas.Image{Op: jas.Put, Key: key, Record: stored}
	if n := len(stored) - h.file.attrs.stamps(); n >= 0 {
		image.Record, image.Order = stored[:n], stored[n:]
	}
	return h.latchedUpdate(image)
}

// Rewrite replaces a record. The key is nil for an indexed file.
func (h *Handle) Rewrite(key, record []byte) error {
	return h.latchedUpdate(jas.Image{Op: jas.Rewrite, Key: key, Record: record})
}

// Delete removes a record.
func (h *Handle) Delete(key []byte) error {
	return h.latchedUpdate(jas.Image{Op: jas.Delete, Key: key})
}

func (h *Handle) latchedUpdate(image jas.Image) error {
	h.file.store.latch.Lock()
	defer h.file.store.latch.Unlock()
	return h.update(image)
}

func (h *Handle) checkUpdating() error {
	if h.work == nil {
		return rc.FuncNav.Errorf("%s is open for input only", h.file.Name())
	}
	return nil
}

func (h *Handle) update(image jas.Image) (err error) {
	f := h.file
	if err := h.checkUpdating(); err != nil {
		return err
	}
	if len(image.Order) != f.attrs.stamps() || len(image.Order) == 0 {
		image.Order = nil
	}
	logged := image
	h.old, h.order = h.old[:0], nil
	if image.Op == jas.Delete {
		image.Record = nil // the journal gives an empty one
	} else if image.Record, err = h.fit(image.Record); err != nil {
		return err
	}
	var number int64
	err = h.operate(func() (err error) {
		switch f.attrs.Organization {
		case Sequential:
			number, err = h.updateSequential(image)
		case Relative:
			number, err = h.updateRelative(image)
		default:
			err = h.updateIndexed(image)
		}
		return err
	})
	if err != nil {
		return err
	}
	if number != 0 {
		h.entry = binary.BigEndian.AppendUint64(h.entry[:0], uint64(number))
		logged.Key = h.entry
	}
	if logged.Order = h.order; h.work.use.KeepsHistory() {
		h.work.use.LogUndo(h.inverse(logged.Key, image))
	}
	return h.work.use.Log(logged)
}

// keepOld notes the record, as it is stored, that an update is about to replace.
func (h *Handle) keepOld(stored []byte) {
	if h.work.use.KeepsHistory() {
		h.old = append(h.old[:0], stored...)
	}
}

// inverse is the update that takes back the one just made.
func (h *Handle) inverse(key []byte, made jas.Image) jas.Image {
	a := &h.file.attrs
	if made.Op == jas.Put {
		if a.Organization == Indexed {
			key = a.Keys[0].Of(made.Record)
		}
		return jas.Image{Op: jas.Delete, Key: key}
	}
	n := len(h.old) - a.stamps()
	undo := jas.Image{Op: jas.Rewrite, Key: key, Record: h.old[:n], Order: h.old[n:]}
	if made.Op == jas.Delete {
		undo.Op = jas.Put
	}
	if a.Organization == Indexed {
		undo.Key = nil
	}
	return undo
}

// Fit returns a record as the file would hold it, until the handle's next operation.
func (h *Handle) Fit(record []byte) ([]byte, error) { return h.fit(record) }

// fit pads a short fixed-length record with blanks, and refuses one that is too
// long, or too short for its keys.
func (h *Handle) fit(record []byte) ([]byte, error) {
	a := &h.file.attrs
	if len(record) > a.RecordSize {
		return nil, rc.LnErr.Errorf("a record of %d bytes is too long for %s, whose RECSIZE is %d", len(record), h.file.Name(), a.RecordSize)
	}
	if !a.Variable && len(record) < a.RecordSize {
		h.record = append(h.record[:0], record...)
		for len(h.record) < a.RecordSize {
			h.record = append(h.record, a.Blank)
		}
		return h.record, nil
	}
	for _, k := range a.Keys {
		if len(record) < k.End() {
			return nil, rc.LnErr.Errorf("a record of %d bytes is too short for %s, which has a key that ends at byte %d", len(record), h.file.Name(), k.End())
		}
	}
	return record, nil
}

// Empty removes all the records, as opening in OUTPUT mode does.
func (h *Handle) Empty() error {
	if err := h.checkUpdating(); err != nil {
		return err
	}
	return h.latched(func() error {
		if err := h.lockSpace(); err != nil {
			return err
		}
		w := h.work
		if err := w.use.Reload(); err != nil {
			return err
		}
		w.space, w.hasSpace, w.records = space{}, true, -h.file.header.records
		h.file.changes++
		// A file that waits for its first load has no old contents, and goes on waiting.
		if w.use.Protection().Undoes() || h.file.label.Lineage.Unfilled && h.file.header.cis == 0 {
			return nil
		}
		// From here the salvager finds only CIs of the new contents.
		return w.use.Settle()
	})
}

func (h *Handle) view() header { return h.file.view(h.work) }

// spaceLock is the CI number that stands for the file's space.
const spaceLock = math.MaxUint32

func (h *Handle) lock(number uint32, mode gac.Mode) error {
	if h.owner == nil {
		return nil
	}
	return h.owner.Lock(gac.Resource{File: h.file.id, CI: number}, mode)
}

func (h *Handle) tryLock(number uint32) bool {
	return h.owner == nil || h.owner.TryLock(gac.Resource{File: h.file.id, CI: number}, gac.Exclusive)
}

func (h *Handle) lockSpace() error { return h.lock(spaceLock, gac.Exclusive) }

// end returns what a read has found beyond the file's last CI, once no other FRU can
// put a record there.
func (h *Handle) end(finding error) error { return cmp.Or(h.lock(spaceLock, gac.Shared), finding) }

// read locks and fetches a CI that is in use.
func (h *Handle) read(number uint32, mode gac.Mode) (*frame, error) {
	if err := h.lock(number, mode); err != nil {
		return nil, err
	}
	if number >= h.view().cis {
		return nil, h.file.damage(number, "a CI points here, beyond the end of the file")
	}
	return h.fetch(number)
}

// begin ends the first phase of an update: the handle has its locks, and wants
// room for so many new CIs.
func (h *Handle) begin(newCIs int64) error {
	if newCIs > 0 {
		if err := h.lockSpace(); err != nil {
			return err
		}
		if err := h.claim(newCIs); err != nil {
			return err
		}
	}
	h.file.changes++
	return h.work.use.Begin()
}

// claim gets volume and host space, so that what commits can always be written.
func (h *Handle) claim(newCIs int64) error {
	f, s := h.file, h.view().space
	need := int64(s.cis) + newCIs - int64(s.freeCount)
	if need <= f.reserved {
		return nil
	}
	if need >= spaceLock {
		return rc.SpaceNav.Errorf("%s would need %d CIs, which is more than a file can have", f.Name(), need)
	}
	increment := f.attrs.Increment
	if increment == 0 {
		increment = max(f.blocks.Blocks()/2, 16)
	}
	if err := f.blocks.Grow(need, increment); err != nil {
		return err
	}
	ahead := min(max(need/8, 8), int64(4<<20/f.attrs.CISize))
	end := min(need+ahead, f.blocks.Blocks())
	if err := f.blocks.Reserve(f.reserved, end-f.reserved); err != nil {
		return err
	}
	f.reserved = end
	return nil
}

// change returns a frame's CI for changing.
func (h *Handle) change(fr *frame) ci {
	fr.meter = h.meter
	if fr.owner == nil {
		p := &h.file.store.pool
		if fr.dirty {
			fr.committed = p.buffer(len(fr.ci))
			p.dirty += copy(fr.committed, fr.ci)
		}
		p.setDirty(fr, true)
		fr.owner, h.work.frames = h.work, append(h.work.frames, fr)
		fr.ci.setToken(h.file.guard.Token())
		// Only the holder of the space lock changes a CI that it has not locked yet.
		h.tryLock(fr.number)
	}
	return fr.ci
}

// ownSpace returns the space for changing. The handle has the space lock.
func (h *Handle) ownSpace() *space {
	if w := h.work; !w.hasSpace {
		w.space, w.hasSpace = h.file.header.space, true
	}
	return &h.work.space
}

// extend formats the CI after the last.
func (h *Handle) extend(k kind, tree int, link uint64) *frame {
	s, f := h.ownSpace(), h.file
	fr := f.frames[s.cis]
	if fr == nil {
		fr = f.store.pool.add(f, s.cis, f.store.pool.buffer(f.attrs.CISize))
	}
	s.cis++
	h.change(fr).format(k, tree, link)
	return fr
}
