package utility

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strconv"
	"time"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine/rc"
)

func (e *editor) file(a jcl.Args, update bool) (*edited, error) {
	f := e.files[a.Text("IFN")]
	switch {
	case f == nil:
		var names []string
		for _, f := range e.step.Files {
			names = append(names, f.IFN)
		}
		return nil, rc.IfnUnkn.Errorf("no file to work on is assigned to %s%s", a.Text("IFN"), jcl.DidYouMean(a.Text("IFN"), slices.DeleteFunc(names, func(s string) bool { return s == commandFile })))
	case update && !f.Write:
		return nil, rc.FuncNav.Errorf("%s is assigned for reading only", f.IFN)
	}
	return f, nil
}

// locate returns the disk file that a command names, and the key that it gives.
// In an indexed file, a command that has a record needs none.
func (e *editor) locate(a jcl.Args, update bool, index int) (d *step.Disk, key []byte, err error) {
	f, err := e.file(a, update)
	if err != nil {
		return nil, nil, err
	}
	d = f.disk
	if d == nil {
		return nil, nil, rc.FuncNav.Errorf("%s is %v, which is no disk file: it takes only PUT, with no RECNO", f.IFN, f.File)
	}
	if d.Attributes.Organization != ufas.Indexed {
		if !a.Has("RECNO") || a.Has("KEY") || index > 0 {
			return nil, nil, rc.ArgErr.Errorf("%s is %s, and its records go by RECNO=n", d.Name, d.Attributes.Organization)
		}
		e.key = binary.BigEndian.AppendUint64(e.key[:0], uint64(a.Int("RECNO")))
		return d, e.key, nil
	}
	switch {
	case a.Has("RECNO") || !a.Has("KEY") && !a.Has("RECORD"):
		return nil, nil, rc.ArgErr.Errorf("%s is INDEXED, and its records go by key", d.Name)
	case index >= len(d.Attributes.Keys):
		return nil, nil, rc.ArgErr.Errorf("%s has no secondary index %d", d.Name, index)
	case a.Has("RECORD"):
		return d, nil, nil
	}
	size := d.Attributes.Keys[index].Size
	e.text = append(e.text[:0], a.Text("KEY")...)
	if e.key, err = f.page.Encode(e.key[:0], e.text); err == nil && len(e.key) > size {
		err = rc.LnErr.Errorf("the key '%s' is too long for %s, whose KEYSIZE is %d", e.text, d.Name, size)
	}
	for len(e.key) < size {
		e.key = append(e.key, f.page.Blank())
	}
	return d, e.key, err
}

func (e *editor) encode(f *edited, a jcl.Args) ([]byte, error) {
	e.text = append(e.text[:0], a.Text("RECORD")...)
	return f.convert(e.text)
}

func (e *editor) put(a jcl.Args) error {
	f, err := e.file(a, true)
	var key []byte
	if err == nil && a.Has("RECNO") {
		_, key, err = e.locate(a, true, 0)
	} else if err == nil && f.disk == nil {
		err = e.openOutput(f)
	}
	if err != nil {
		return err
	}
	record, err := e.encode(f, a)
	if err != nil {
		return err
	}
	if f.disk == nil {
		return f.out.Put(nil, record)
	}
	return f.disk.Put(key, record)
}

func (e *editor) rewrite(a jcl.Args) error {
	d, key, err := e.locate(a, true, 0)
	if err != nil {
		return err
	}
	record, err := e.encode(e.files[a.Text("IFN")], a)
	if err != nil {
		return err
	}
	return d.Rewrite(key, record)
}

func (e *editor) delete(a jcl.Args) error {
	d, key, err := e.locate(a, true, 0)
	if err != nil {
		return err
	}
	return d.Delete(key)
}

// page is the code of the disk file that a command has located.
func (e *editor) page(a jcl.Args) *code.Page { return e.files[a.Text("IFN")].page }

func (e *editor) show(page *code.Page, record []byte) error {
	e.text = page.Decode(e.text[:0], page.Trim(record))
	return e.print(e.text)
}

func (e *editor) get(a jcl.Args) error {
	index := a.Int("INDEX")
	d, key, err := e.locate(a, false, index)
	if err != nil {
		return err
	}
	if index == 0 {
		record, err := d.Get(key, false)
		if err != nil {
			return err
		}
		return e.show(e.page(a), record)
	}
	cursor, err := d.Cursor(index)
	if err != nil {
		return err
	}
	cursor.Start(key)
	for found := false; ; found = true {
		record, err := cursor.Next()
		if err != nil && err != io.EOF {
			return err
		}
		if err == io.EOF || !bytes.HasPrefix(cursor.Key(), key) {
			if found {
				return nil
			}
			return rc.RecNfd.Errorf("%s has no record with key '%s' in secondary index %d", d.Name, a.Text("KEY"), index)
		}
		if err := e.show(e.page(a), record); err != nil {
			return err
		}
	}
}

func (e *editor) add(a jcl.Args) error {
	d, key, err := e.locate(a, true, 0)
	if err != nil {
		return err
	}
	from := a.Int("LOC") - 1
	to := from + a.Int("SIZE")
	if keys := d.Attributes.Keys; keys != nil && from < keys[0].End() && keys[0].Offset < to {
		return rc.ArgErr.Errorf("the field overlaps the primary key of %s", d.Name)
	}
	record, err := d.Get(key, true)
	if err != nil {
		return err
	}
	if to > len(record) {
		return rc.LnErr.Errorf("the field ends at byte %d, and the record has %d", to, len(record))
	}
	e.record = append(e.record[:0], record...)
	if err := addDecimal(e.record[from:to], int64(a.Int("BY")), e.page(a)); err != nil {
		return err
	}
	if d.Attributes.Organization == ufas.Indexed {
		key = nil
	}
	return d.Rewrite(key, e.record)
}

func addDecimal(field []byte, by int64, page *code.Page) error {
	value, limit := int64(0), int64(1)
	for _, b := range field {
		c := page.Char(b)
		if c < '0' || c > '9' {
			return rc.DataErr.Errorf("the field holds %q, which is not all digits", page.Decode(nil, field))
		}
		value, limit = value*10+int64(c-'0'), limit*10
	}
	switch sum := value + by; {
	case sum < 0:
		return rc.DataErr.Errorf("the field holds %d, and adding %d would take it below 0", value, by)
	case sum >= limit:
		return rc.DataErr.Errorf("the field holds %d, and adding %d would need more than its %s", value, by, message.Count(len(field), "digit"))
	default:
		for i := len(field) - 1; i >= 0; i, sum = i-1, sum/10 {
			field[i] = page.Byte('0' + byte(sum%10))
		}
		return nil
	}
}

func (e *editor) journalize(a jcl.Args) (err error) {
	if e.journal == nil {
		return rc.FuncNav.Errorf("only a TDS has a user journal, and this is a batch step")
	}
	if e.record, err = code.Latin1.Encode(e.record[:0], []byte(a.Text("RECORD"))); err != nil {
		return err
	}
	return e.journal(e.record)
}

func (e *editor) checkpoint(jcl.Args) error {
	return e.step.Checkpoint(binary.AppendUvarint(nil, e.commands))
}

func (e *editor) wait(a jcl.Args) error {
	seconds, _ := strconv.ParseFloat(a.Text("SECONDS"), 64) // checked by its type
	return e.pause(time.Duration(seconds * float64(time.Second)))
}
