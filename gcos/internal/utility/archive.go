package utility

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
	"dps7/gcos/internal/code"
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
	saveRecord  = 8000
	longestItem = 1 << 20
)

const (
	itemHeader  = 1 // a saveHeader, as JSON
	itemRecord  = 2 // a record, with the stamps of its duplicate keys
	itemNumber  = 3 // the number of the next record, in a relative file
	itemFile    = 4 // a savedFile, as JSON; its blocks follow
	itemBlock   = 5 // block number uvarint, block
	itemEnd     = 6
	itemRow     = 7 // of a table: key length uvarint, key, value
	itemIgnored = 128
)

type saveHeader struct {
	Version int          `json:"version"`
	File    *fileHeader  `json:"file,omitempty"`
	Volume  *volumeLabel `json:"volume,omitempty"`
	Table   *tableHeader `json:"table,omitempty"`
}

type fileHeader struct {
	Name       string          `json:"name"`
	Volume     disk.Name       `json:"volume"`
	Attributes ufas.Attributes `json:"attributes"`
	Records    int64           `json:"records"`
	CIs        int64           `json:"cis"`
	Journal    jas.Protection  `json:"journal,omitempty"`
	Share      catalog.Share   `json:"share,omitempty"`
	Save       jas.Save        `json:"save"`
}

// sound reports whether the header is of one file, volume or table, and says nothing
// that a catalog or a label could not hold.
func (h saveHeader) sound() bool {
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

// IsSave reports whether a sequential file that starts with this record is a save.
func IsSave(first []byte) bool { return string(first[:min(len(first), len(saveMagic))]) == saveMagic }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type saveWriter struct {
	out    step.Output
	buffer []byte
	record []byte
	sum    uint32
}

func createSave(s *step.Step, f step.File, header saveHeader) (*saveWriter, error) {
	if !f.Stored() || f.Member != "" {
		return nil, rc.FuncNav.Errorf("a save goes to a tape or a disk file, not to %v", f)
	}
	if f.RecordForm != "" || f.RecordSize != 0 {
		return nil, rc.ArgErr.Errorf("a save has records of its own form: leave RECFORM and RECSIZE out of %s", f.Name)
	}
	if err := checkLabelled(s, f, header); err != nil {
		return nil, err
	}
	format := step.TextFormat(f.Name)
	format.Code, format.Attributes.RecordSize, format.Attributes.CISize = code.Latin1, saveRecord, 8192
	out, err := s.Output(verbatim(s, f), format, step.Preserve)
	if err != nil {
		return nil, err
	}
	if a := out.Format().Attributes; a.Organization != ufas.Sequential || !a.Variable || a.RecordSize < saveRecord {
		return nil, rc.FuncNav.Errorf("%s cannot hold a save, which needs a sequential file with RECFORM=V and RECSIZE=%d: name one that does not exist yet, or copy with FILDUPLI", f.Name, saveRecord)
	}
	header.Version = saveVersion
	w := &saveWriter{out: out, buffer: []byte(saveMagic)}
	return w, w.item(itemHeader, disk.Put("", header).Value)
}

func (w *saveWriter) item(kind byte, parts ...[]byte) error {
	length := 0
	for _, p := range parts {
		length += len(p)
	}
	w.buffer = binary.AppendUvarint(append(w.buffer, kind), uint64(length))
	for _, p := range parts {
		w.buffer = append(w.buffer, p...)
	}
	return w.drain(saveRecord - 4)
}

// drain writes records while so many bytes wait.
func (w *saveWriter) drain(least int) error {
	rest := w.buffer
	for len(rest) >= least {
		data := rest[:min(len(rest), saveRecord-4)]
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

func (w *saveWriter) close() error {
	if err := w.item(itemEnd); err != nil {
		return err
	}
	if err := w.drain(1); err != nil {
		return err
	}
	return w.out.Close()
}

type saveReader struct {
	in      step.Input
	name    string
	header  saveHeader
	buffer  []byte
	taken   int
	sum     uint32
	records int64
}

func openSave(s *step.Step, f step.File) (*saveReader, error) {
	in, err := s.Input(f)
	if err != nil {
		return nil, err
	}
	return readSave(in, f.Name)
}

func readSave(in step.Input, name string) (*saveReader, error) {
	r := &saveReader{in: in, name: name}
	if _, err := r.take(len(saveMagic)); err != nil {
		return nil, err
	}
	kind, body, err := r.next()
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(body, &r.header)
	if r.header.Version > saveVersion {
		return nil, rc.FuncNav.Errorf("%s was %w: save format version %d, and this build reads up to %d", r.name, disk.ErrVersion, r.header.Version, saveVersion)
	}
	if kind != itemHeader || err != nil || !r.header.sound() {
		return nil, r.damaged("its header cannot be read")
	}
	return r, nil
}

func (r *saveReader) damaged(what string) error {
	return fmt.Errorf("the save %s is %w at its record %d: %s", r.name, disk.ErrDamaged, r.records, what)
}

// take returns the next n bytes, which last until the next call.
func (r *saveReader) take(n int) ([]byte, error) {
	for len(r.buffer)-r.taken < n {
		r.buffer, r.taken = append(r.buffer[:0], r.buffer[r.taken:]...), 0
		_, record, err := r.in.Next()
		r.records++
		if r.records == 1 && (err == io.EOF || err == nil && !bytes.HasPrefix(record, []byte(saveMagic))) {
			return nil, rc.FuncNav.Errorf("%s is no save: FILSAVE and VOLSAVE make them, and CREATE loads plain records", r.name)
		}
		if err == io.EOF {
			return nil, r.damaged("it ends too soon")
		} else if err != nil {
			return nil, err
		}
		data := record[:max(0, len(record)-4)]
		r.sum = crc32.Update(r.sum, castagnoli, data)
		if len(data) == 0 || r.sum != binary.LittleEndian.Uint32(record[len(data):]) {
			return nil, r.damaged("wrong checksum")
		}
		r.buffer = append(r.buffer, data...)
	}
	r.taken += n
	return r.buffer[r.taken-n : r.taken], nil
}

// ReadByte lets binary.ReadUvarint read a length.
func (r *saveReader) ReadByte() (byte, error) {
	b, err := r.take(1)
	if err != nil {
		return 0, err
	}
	return b[0], nil
}

// next returns the next item, or io.EOF when the end has been read.
func (r *saveReader) next() (kind byte, body []byte, err error) {
	for kind = itemIgnored; kind >= itemIgnored; {
		if kind, err = r.ReadByte(); err != nil {
			return 0, nil, err
		}
		length, err := binary.ReadUvarint(r)
		if err != nil {
			return 0, nil, err
		}
		if length > longestItem {
			return 0, nil, r.damaged("an item is too long")
		}
		if body, err = r.take(int(length)); err != nil {
			return 0, nil, err
		}
	}
	if kind != itemEnd {
		return kind, body, nil
	}
	if _, _, err = r.in.Next(); err == nil {
		err = r.damaged("records follow its end")
	}
	return 0, nil, err
}

// checkSave reads a save to its end, before something that cannot be undone is done for it.
func checkSave(s *step.Step, f step.File) error {
	r, err := openSave(s, f)
	if err != nil {
		return err
	}
	return r.each(s, func(byte, []byte) error { return nil })
}

func (r *saveReader) each(s *step.Step, do func(kind byte, body []byte) error) error {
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
