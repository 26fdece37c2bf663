package disk

import (
	"encoding/binary"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
)

// A Table is a map from strings to bytes that is held in memory and logged to
// a file. It suits catalogs and queues, not bulk data.
//
// Blocks 0 and 1 are anchors that say where the log starts. The log is a frame
// with the whole map, then a frame for each update. Every frame is written
// twice, so that one damaged copy of the last update is not mistaken for a
// write that a crash cut short. A frame's tag is the log's generation in the
// high half and the frame's number in the low half.
type Table struct {
	file *File

	mu         sync.Mutex
	rows       map[string][]byte
	generation uint64
	frames     uint64 // in the log
	start, end int64  // of the log
	limit      int64  // the end at which the log is rewritten
	stale      int64  // the anchor to overwrite first
	reserved   int64
}

const (
	tableAnchors = 2
	tableSlack   = 64 << 10 // bytes of updates between rewrites, at the least
)

// A Change sets a key, or deletes it when Value is nil.
type Change struct {
	Key   string
	Value []byte
}

// CreateTable allocates a file that holds an empty table. A crash leaves the
// table, or no file.
func CreateTable(v *Volume, name string) (*Table, error) { return createTable(v, name, 0, nil) }

// ReplaceTable is CreateTable with a file of at least so many bytes, in place of
// any file of that name.
func ReplaceTable(v *Volume, name string, bytes int64) (*Table, error) {
	if old, err := v.Open(name); err == nil {
		if err := old.Scratch(); err != nil {
			return nil, err
		}
	}
	return createTable(v, name, bytes, nil)
}

// RestoreTable gives a table these rows and no others. A crash leaves it as it was,
// unless it was unreadable: then there may be no file.
func RestoreTable(v *Volume, name string, rows []Change) error {
	t, err := OpenTable(v, name)
	if err == nil {
		var changes []Change
		for _, key := range t.Keys("") {
			changes = append(changes, Change{Key: key})
		}
		return t.Update(append(changes, rows...)...)
	}
	var bytes int64
	if old, missing := v.Open(name); missing == nil {
		if bytes = old.Blocks() * int64(old.BlockSize()); !errors.Is(err, ErrDamaged) {
			return err
		}
		if err := old.Scratch(); err != nil {
			return err
		}
	}
	_, err = createTable(v, name, bytes, rows)
	return err
}

func createTable(v *Volume, name string, bytes int64, rows []Change) (*Table, error) {
	size := v.label.Geometry.Sector()
	t := &Table{rows: map[string][]byte{}, start: tableAnchors, end: tableAnchors}
	var all []byte
	for _, row := range rows {
		t.rows[row.Key] = row.Value
		all = appendChange(all, row)
	}
	// The file cannot grow while it is being allocated, so it starts with room for the first frame twice.
	least := tableAnchors + 2*ceilDiv(int64(frameHeader+len(all)), int64(size-SealSize))
	_, err := v.allocate(name, size, max(max(bytes, 3*tableSlack)/int64(size), least), nil, func(f *File) error {
		t.file = f
		return t.rewrite()
	})
	if err != nil {
		return nil, err
	}
	return t, nil
}

// OpenTable reads the table that CreateTable made.
func OpenTable(v *Volume, name string) (*Table, error) {
	f, err := v.Open(name)
	if err != nil {
		return nil, err
	}
	t := &Table{file: f, rows: map[string][]byte{}}
	agree, err := t.readAnchors()
	if err != nil {
		return nil, err
	}
	var last int64
	for t.end = t.start; ; t.frames++ {
		at := t.end
		found, err := t.readUpdate()
		if err != nil {
			return nil, err
		}
		if !found {
			break
		}
		if last = at; t.frames == 0 && agree {
			t.setLimit()
		}
	}
	if t.frames == 0 {
		return nil, f.errorAt(t.start, damaged("both copies of the table are unreadable"))
	}
	if !t.heldTwice(last) {
		t.limit = 0 // the first update starts a new log
	}
	return t, nil
}

// heldTwice reports whether both copies of the last frame of the log are sound.
func (t *Table) heldTwice(at int64) bool {
	for range 2 {
		frame, err := t.file.ReadFrame(at, nil)
		if err != nil || frame.Tag != t.tag()-1 {
			return false
		}
		at = frame.Next
	}
	return true
}

// readAnchors reports whether the two agree. While they do not, the limit
// stays zero and the first update rewrites both.
func (t *Table) readAnchors() (agree bool, err error) {
	for i := range int64(tableAnchors) {
		frame, err := t.file.ReadFrame(i, nil)
		if err != nil && !errors.Is(err, ErrDamaged) {
			return false, err
		}
		if err != nil || len(frame.Data) < 8 {
			continue
		}
		agree = frame.Tag == t.generation
		if frame.Tag > t.generation {
			t.generation, t.start, t.stale = frame.Tag, int64(le.Uint64(frame.Data)), 1-i
		}
	}
	if t.generation == 0 || t.start < tableAnchors || t.start >= t.file.Blocks() {
		return false, t.file.errorAt(0, damaged("both anchors of the table are unreadable"))
	}
	return agree, nil
}

func (t *Table) tag() uint64 { return t.generation<<32 | t.frames }

// readUpdate applies the frame at the end of the log, from either copy.
func (t *Table) readUpdate() (found bool, err error) {
	frame, err := t.file.ReadFrame(t.end, nil)
	if err != nil && !errors.Is(err, ErrDamaged) {
		return false, err
	}
	if err != nil || frame.Tag != t.tag() {
		frame, found, err = t.file.FindFrame(t.end+1, t.file.Blocks(), func(tag uint64) bool {
			return tag>>32 == t.generation && tag >= t.tag()
		})
		if !found {
			return false, err
		}
		if frame.Tag != t.tag() {
			return false, t.file.errorAt(t.end, damaged("both copies of an update are unreadable"))
		}
	} else {
		frame.Next += frame.Next - frame.At
	}
	if !t.apply(frame.Data) {
		return false, t.file.errorAt(frame.At, damaged("an update cannot be decoded"))
	}
	t.end = frame.Next
	return true, nil
}

// An update is a list of: key length, key, value length plus one (zero for a
// deletion), value. The lengths are uvarints.
func appendChange(b []byte, c Change) []byte {
	b = append(binary.AppendUvarint(b, uint64(len(c.Key))), c.Key...)
	if c.Value == nil {
		return append(b, 0)
	}
	return append(binary.AppendUvarint(b, uint64(len(c.Value))+1), c.Value...)
}

func (t *Table) apply(update []byte) (ok bool) {
	for len(update) > 0 {
		length, n := binary.Uvarint(update)
		if n <= 0 || length > uint64(len(update)-n) {
			return false
		}
		key := string(update[n:][:length])
		update = update[n+len(key):]
		length, n = binary.Uvarint(update)
		if n <= 0 || length > uint64(len(update)-n)+1 {
			return false
		}
		if update = update[n:]; length == 0 {
			delete(t.rows, key)
			continue
		}
		t.rows[key] = append([]byte{}, update[:length-1]...)
		update = update[length-1:]
	}
	return true
}

// File is the file that holds the table.
func (t *Table) File() *File { return t.file }

// Get returns a key's value, or nil. The caller must not change it.
func (t *Table) Get(key string) []byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.rows[key]
}

// Keys lists, in order, the keys that start with prefix.
func (t *Table) Keys(prefix string) []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	var keys []string
	for key := range t.rows {
		if strings.HasPrefix(key, prefix) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

// All lists the rows in key order, as they are at one moment.
func (t *Table) All() (rows []Change) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, key := range slices.Sorted(maps.Keys(t.rows)) {
		rows = append(rows, Change{key, t.rows[key]})
	}
	return rows
}

// Needs is about the most bytes of its file that the table uses while its rows
// keep their size: two logs, each with the map twice and as much again in updates.
func (t *Table) Needs() (bytes int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for key, value := range t.rows {
		bytes += int64(len(key) + len(value))
	}
	return 4*bytes + max(4*bytes, tableSlack)
}

// Update makes all the changes or none, durably. If it fails and the volume
// has not (see [Volume.Err]), none was made; if the volume has failed, the
// next mount tells.
func (t *Table) Update(changes ...Change) error {
	var update []byte
	for _, c := range changes {
		update = appendChange(update, c)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.end >= t.limit {
		// With no room for a second log, the first can still take updates.
		if err := t.rewrite(); err != nil && t.file.vol.Err() != nil {
			return err
		}
	}
	end, err := t.writeTwice(t.end, t.tag(), update)
	if err != nil {
		return err
	}
	t.end = end
	t.frames++
	t.apply(update)
	return nil
}

func (t *Table) writeTwice(at int64, tag uint64, data []byte) (end int64, err error) {
	f := t.file
	if err := f.Grow(at+2*f.FrameBlocks(len(data)), f.Blocks()/2); err != nil {
		return 0, err
	}
	if t.reserved < f.Blocks() {
		if err := f.Reserve(t.reserved, f.Blocks()-t.reserved); err != nil {
			return 0, err
		}
		t.reserved = f.Blocks()
	}
	for range 2 {
		if at, err = f.WriteFrame(at, tag, data); err != nil {
			return 0, f.vol.fail(err)
		}
	}
	return at, f.vol.Sync()
}

// rewrite starts a new log, clear of the old one, and then moves the anchors.
func (t *Table) rewrite() error {
	var all []byte
	for _, key := range slices.Sorted(maps.Keys(t.rows)) {
		all = appendChange(all, Change{key, t.rows[key]})
	}
	start := int64(tableAnchors)
	if start+2*t.file.FrameBlocks(len(all)) > t.start {
		start = t.end
	}
	generation := t.generation + 1
	end, err := t.writeTwice(start, generation<<32, all)
	if err != nil {
		return err
	}
	for _, anchor := range []int64{t.stale, 1 - t.stale} {
		if _, err := t.file.WriteFrame(anchor, generation, le.AppendUint64(nil, uint64(start))); err != nil {
			return t.file.vol.fail(err)
		}
		if err := t.file.vol.Sync(); err != nil {
			return err
		}
	}
	t.generation, t.frames, t.start, t.end = generation, 1, start, end
	t.setLimit()
	return nil
}

// setLimit lets the updates grow as long as the first frame of the log.
func (t *Table) setLimit() {
	t.limit = t.end + max(t.end-t.start, int64(tableSlack/t.file.BlockSize()))
}
