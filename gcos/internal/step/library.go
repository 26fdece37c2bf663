package step

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"dps7/gcos/internal/loadmodule"
	"dps7/machine/rc"
)

// A Library is one that a step works on by whole members. Its changes are part of
// the step's FRU, so a member is replaced entirely or not at all.
type Library struct {
	Name string
	Type string
	s    *Step
	d    *Disk
	p    Place
}

// CheckMember says what is wrong with the name of a member.
func CheckMember(name string) error { return checkMember(name) }

// Library opens a library, for update if f.Write. Unless memberType is empty, it
// must be of that type.
func (s *Step) Library(f File, memberType string) (*Library, error) {
	if f.Write {
		if err := CheckOurs(f.Name); err != nil {
			return nil, err
		}
	}
	p, err := s.Find(f)
	if rc.Of(err) == rc.EfnUnkn {
		return nil, fmt.Errorf("%w (LIBALLOC makes a library)", err)
	} else if err != nil {
		return nil, err
	}
	var d *Disk
	if f.Write {
		d, err = s.Rebuild(p, true)
	} else {
		d, err = s.Read(p)
	}
	if err != nil {
		return nil, err
	}
	switch is := d.Attributes.Library; {
	case is == "" && f.Member != "":
		return nil, rc.FuncNav.Errorf("%s is no library, and has no member %s", p.Name, f.Member)
	case is == "":
		return nil, rc.FuncNav.Errorf("%s is no library", p.Name)
	case memberType != "" && is != memberType:
		return nil, rc.FuncNav.Errorf("%s is a library of type %s, and one of type %s is needed here", p.Name, is, memberType)
	}
	return &Library{p.Name, d.Attributes.Library, s, d, p}, checkLibrary(d.File())
}

// For opens the library again for reading, for another step or a process.
func (l *Library) For(s *Step) (*Library, error) {
	d, err := s.Read(l.p)
	return &Library{l.Name, l.Type, s, d, l.p}, err
}

// Members lists the members, in order.
func (l *Library) Members() ([]string, error) { return Members(l.d.Handle) }

// Has reports whether there is a member of that name, which may be any string.
func (l *Library) Has(member string) (bool, error) {
	if checkMember(member) != nil {
		return false, nil
	}
	_, err := l.d.Get(memberKey(member, 0), false)
	if rc.Of(err) == rc.RecNfd {
		return false, nil
	}
	return err == nil, err
}

// each calls do with the key and the text of each record of a member, its own first.
func (l *Library) each(member string, do func(key, text []byte) error) error {
	if has, err := l.Has(member); err != nil {
		return err
	} else if !has {
		return l.d.noMember(member)
	}
	cursor, err := l.d.Cursor(0)
	if err != nil {
		return err
	}
	first := memberKey(member, 0)
	cursor.Start(first)
	for {
		record, err := cursor.Next()
		if err == io.EOF || err == nil && !bytes.HasPrefix(record, first[:memberSize]) {
			return nil
		}
		if err == nil {
			err = do(cursor.Key(), record[memberKeySize:])
		}
		if err == nil {
			err = l.s.Poll()
		}
		if err != nil {
			return err
		}
	}
}

// Records returns a member's records as they are stored.
func (l *Library) Records(member string) (records [][]byte, err error) {
	err = l.each(member, func(_, text []byte) error {
		records = append(records, bytes.Clone(text))
		return nil
	})
	if err != nil {
		return nil, err
	}
	return records[1:], nil
}

// Lines returns a member of a source library as UTF-8.
func (l *Library) Lines(member string) (lines []string, err error) {
	records, err := l.Records(member)
	page := l.d.CodeFor(l.p)
	for _, record := range records {
		lines = append(lines, string(page.Decode(nil, record)))
	}
	return lines, err
}

// Delete removes a member.
func (l *Library) Delete(member string) error {
	return l.each(member, func(key, _ []byte) error { return l.d.Delete(key) })
}

// Store adds a member, or replaces it.
func (l *Library) Store(member string, records [][]byte) (replaced bool, err error) {
	if replaced, err = l.Has(member); replaced {
		err = l.Delete(member)
	}
	if err == nil {
		err = l.d.Put(nil, memberKey(member, 0))
	}
	out := &memberOutput{d: l.d, format: Format{Name: l.Name + ".." + member}, member: member}
	for _, record := range records {
		if err == nil {
			err = out.Put(nil, record)
		}
		if err == nil {
			err = l.s.Poll()
		}
	}
	return replaced, err
}

// Module reads a member of a load-module library.
func (l *Library) Module(member string) (loadmodule.Module, error) {
	var data []byte
	err := l.each(member, func(_, text []byte) error {
		data = append(data, text...)
		return nil
	})
	if err != nil {
		return loadmodule.Module{}, err
	}
	return loadmodule.Decode(l.Name+".."+member, data)
}

// StoreModule is Store for a load module.
func (l *Library) StoreModule(member string, m loadmodule.Module) (replaced bool, err error) {
	data, err := m.Encode()
	if err != nil {
		return false, err
	}
	return l.Store(member, slices.Collect(slices.Chunk(data, memberLine)))
}
