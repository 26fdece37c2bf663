// Package savefile writes and reads the saves of files, volumes and tables.
package savefile

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine/rc"
)

// A save is a string of bytes, cut into records of a sequential file on tape or
// disk. Each record ends in a CRC-32C (u32, little-endian) of all the bytes so
// far, so that none is used unless it is sound and in its place.
//
// The bytes are the magic, then items: kind u8, length uvarint, body. The first
// item is a header and the last an end. A reader skips a kind that it does not
// know if that is 128 or more.
const (
	saveMagic   = step.SaveMagic
	saveVersion = 1
	RecordSize  = 8000
	longestItem = 1 << 20
)

const (
	itemHeader  = 1 // a Header, as JSON
	ItemRecord  = 2 // a record, with the stamps of its duplicate keys
	ItemNumber  = 3 // the number of the next record, in a relative file
	ItemFile    = 4 // a file's description, as JSON; its blocks follow
	ItemBlock   = 5 // block number uvarint, block
	itemEnd     = 6
	ItemRow     = 7 // of a table: key length uvarint, key, value
	itemIgnored = 128
)

// A Header is the first item. It describes one file, volume or table.
type Header struct {
	Version int          `json:"version"`
	File    *FileHeader  `json:"file,omitempty"`
	Volume  *VolumeLabel `json:"volume,omitempty"`
	Table   *TableHeader `json:"table,omitempty"`
}

// A FileHeader describes a saved file.
type FileHeader struct {
	Name       string          `json:"name"`
	Volume     disk.Name       `json:"volume"`
	Attributes ufas.Attributes `json:"attributes"`
	Records    int64           `json:"records"`
	CIs        int64           `json:"cis"`
	Journal    jas.Protection  `json:"journal,omitempty"`
	History    bool            `json:"history,omitempty"`
	Share      catalog.Share   `json:"share,omitempty"`
	Save       jas.Save        `json:"save"`
}

// A VolumeLabel describes a saved volume.
type VolumeLabel struct {
	Name  disk.Name `json:"name"`
	Class string    `json:"class"`
	Org   disk.Org  `json:"org"`
	JAS   uint64    `json:"jas"` // that the files' labels refer to
}

// A TableHeader starts the save of a JAS directory or of a private catalog.
type TableHeader struct {
	Entry catalog.Entry `json:"entry"`
	Rows  int           `json:"rows"`
	Saved jas.Stamp     `json:"saved"`
}

func (h TableHeader) sound() bool {
	_, kind := catalog.Owner(h.Entry.Name)
	private := h.Entry.Type == catalog.Private && h.Entry.Name == catalog.PrivateName(h.Entry.Name) && catalog.CheckName(h.Entry.Name) == nil
	return h.Entry.Media != nil && (kind == catalog.JASDirectory || private) && (h.Entry.JAS == "" || slices.Contains(jas.Names(), h.Entry.JAS))
}

// sound reports whether the header is of one file, volume or table, and says nothing
// that a catalog or a label could not hold.
func (h Header) sound() bool {
	f := h.File
	if h.Table != nil {
		return f == nil && h.Volume == nil && h.Table.sound()
	}
	if f == nil || h.Volume != nil {
		return f == nil && h.Volume != nil
	}
	journals := []jas.Protection{"", jas.No, jas.Before, jas.After, jas.Both}
	shares := []catalog.Share{"", catalog.Normal, catalog.OneWrite, catalog.Monitor, catalog.Free, catalog.Dir}
	_, err := f.Attributes.Complete()
	return err == nil && f.CIs >= 0 && f.Attributes.Increment >= 0 && slices.Contains(journals, f.Journal) && slices.Contains(shares, f.Share)
}

// Starts reports whether a sequential file that starts with this record is a save.
func Starts(first []byte) bool { return string(first[:min(len(first), len(saveMagic))]) == saveMagic }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A Writer adds items to a save.
type Writer struct {
	out    step.Output
	buffer []byte
	record []byte
	sum    uint32
}

// Start begins a save on an output whose records hold RecordSize bytes.
func Start(out step.Output, header Header) (*Writer, error) {
	header.Version = saveVersion
	w := &Writer{out: out, buffer: []byte(saveMagic)}
	return w, w.Item(itemHeader, disk.Put("", header).Value)
}

// Item adds one, whose body is the parts joined.
func (w *Writer) Item(kind byte, parts ...[]byte) error {
	length := 0
	for _, p := range parts {
		length += len(p)
	}
	w.buffer = binary.AppendUvarint(append(w.buffer, kind), uint64(length))
	for _, p := range parts {
		w.buffer = append(w.buffer, p...)
	}
	return w.drain(RecordSize - 4)
}

// drain writes records while so many bytes wait.
func (w *Writer) drain(least int) error {
	rest := w.buffer
	for len(rest) >= least {
		data := rest[:min(len(rest), RecordSize-4)]
		w.sum = crc32.Update(w.sum, castagnoli, data)
		w.record = binary.LittleEndian.AppendUint32(append(w.record[:0], data...), w.sum)
		if err := w.out.Put(nil, w.record); err != nil {
			return err
		}
		rest = rest[len(data):]
	}
	if len(rest) < len(w.buffer) {
		w.buffer = append(w.buffer[:0], rest...)
	}
	return nil
}

// Close ends the save, and closes its output.
func (w *Writer) Close() error {
	if err := w.Item(itemEnd); err != nil {
		return err
	}
	if err := w.drain(1); err != nil {
		return err
	}
	return w.out.Close()
}

// A Reader checks a save as it reads.
type Reader struct {
	in      step.Input
	Name    string
	Header  Header
	buffer  []byte
	taken   int
	sum     uint32
	records int64
}

// Open reads a save as far as its header.
func Open(s *step.Step, f step.File) (*Reader, error) {
	in, err := s.Input(f)
	if err != nil {
		return nil, err
	}
	return readSave(in, f.Name)
}

func readSave(in step.Input, name string) (*Reader, error) {
	r := &Reader{in: in, Name: name}
	if _, err := r.take(len(saveMagic)); err != nil {
		return nil, err
	}
	kind, body, err := r.next()
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(body, &r.Header)
	if r.Header.Version > saveVersion {
		return nil, rc.FuncNav.Errorf("%s was %w: save format version %d, and this build reads up to %d", r.Name, disk.ErrVersion, r.Header.Version, saveVersion)
	}
	if kind != itemHeader || err != nil || !r.Header.sound() {
		return nil, r.Damaged("its header cannot be read")
	}
	return r, nil
}

// Damaged is the error for a fault at the current record.
func (r *Reader) Damaged(what string) error {
	return fmt.Errorf("the save %s is %w at its record %d: %s", r.Name, disk.ErrDamaged, r.records, what)
}

// take returns the next n bytes, which last until the next call.
func (r *Reader) take(n int) ([]byte, error) {
	for len(r.buffer)-r.taken < n {
		r.buffer, r.taken = append(r.buffer[:0], r.buffer[r.taken:]...), 0
		_, record, err := r.in.Next()
		r.records++
		if r.records == 1 && (err == io.EOF || err == nil && !bytes.HasPrefix(record, []byte(saveMagic))) {
			return nil, rc.FuncNav.Errorf("%s is no save: FILSAVE and VOLSAVE make them, and CREATE loads plain records", r.Name)
		}
		if err == io.EOF {
			return nil, r.Damaged("it ends too soon")
		} else if err != nil {
			return nil, err
		}
		data := record[:max(0, len(record)-4)]
		r.sum = crc32.Update(r.sum, castagnoli, data)
		if len(data) == 0 || r.sum != binary.LittleEndian.Uint32(record[len(data):]) {
			return nil, r.Damaged("wrong checksum")
		}
		r.buffer = append(r.buffer, data...)
	}
	r.taken += n
	return r.buffer[r.taken-n : r.taken], nil
}

// ReadByte lets binary.ReadUvarint read a length.
func (r *Reader) ReadByte() (byte, error) {
	b, err := r.take(1)
	if err != nil {
		return 0, err
	}
	return b[0], nil
}

// next returns the next item, or io.EOF when the end has been read.
func (r *Reader) next() (kind byte, body []byte, err error) {
	for kind = itemIgnored; kind >= itemIgnored; {
		if kind, err = r.ReadByte(); err != nil {
			return 0, nil, err
		}
		length, err := binary.ReadUvarint(r)
		if err != nil {
			return 0, nil, err
		}
		if length > longestItem {
			return 0, nil, r.Damaged("an item is too long")
		}
		if body, err = r.take(int(length)); err != nil {
			return 0, nil, err
		}
	}
	if kind != itemEnd {
		return kind, body, nil
	}
	if _, _, err = r.in.Next(); err == nil {
		err = r.Damaged("records follow its end")
	}
	return 0, nil, err
}

// Check reads a save to its end, before something that cannot be undone is done for it.
func Check(s *step.Step, f step.File) error {
	r, err := Open(s, f)
	if err != nil {
		return err
	}
	return r.Each(s, func(byte, []byte) error { return nil })
}

// Each passes on the remaining items. A body lasts until do returns.
func (r *Reader) Each(s *step.Step, do func(kind byte, body []byte) error) error {
	for {
		kind, body, err := r.next()
		if err == io.EOF {
			return nil
		}
		if err == nil {
			err = s.Poll()
		}
		if err == nil {
			err = do(kind, body)
		}
		if err != nil {
			return err
		}
	}
}

// Rows reads the rest of the save of a table.
func (r *Reader) Rows(s *step.Step) (rows []disk.Change, err error) {
	err = r.Each(s, func(kind byte, body []byte) error {
		length, n := binary.Uvarint(body)
		if kind != ItemRow || n <= 0 || length > uint64(len(body)-n) {
			return r.Damaged(fmt.Sprint("it has an unusable item of kind ", kind))
		}
		key, value := body[n:][:length], body[n:][length:]
		rows = append(rows, disk.Change{Key: string(key), Value: append([]byte{}, value...)})
		return nil
	})
	if want := r.Header.Table.Rows; err == nil && len(rows) != want {
		err = r.Damaged(fmt.Sprintf("its header says %d entries, and it has %d", want, len(rows)))
	}
	return rows, err
}
