package step

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// A library is an indexed file, so that its members are journalized, saved and
// restored like any records. The key is the member's name and a line number.
// Line 0 is the member's own record, and is empty so far.
const (
	memberSize    = 31
	memberKeySize = memberSize + 4
	memberLine    = 4000
)

// The types of library.
const (
	SourceTexts = "SL"
	LoadModules = "LM"
)

// LibraryAttributes are those of a library with members of a type.
func LibraryAttributes(memberType string) ufas.Attributes {
	a := sequential(memberKeySize+memberLine, true, code.Latin1)
	a.Organization, a.Keys, a.Library = ufas.Indexed, []ufas.Key{{Size: memberKeySize}}, memberType
	return a
}

func memberKey(member string, line uint32) []byte {
	return binary.BigEndian.AppendUint32(fmt.Appendf(nil, "%-*s", memberSize, member), line)
}

// Members lists a library's members.
func Members(library *ufas.Handle) (names []string, err error) {
	if err := checkLibrary(library.File()); err != nil {
		return nil, err
	}
	cursor, err := library.Cursor(0)
	for err == nil {
		var record []byte
		if record, err = cursor.Next(); err == nil {
			names = append(names, strings.TrimRight(string(record[:memberSize]), " "))
			cursor.Resume(memberKey(names[len(names)-1], 1<<32-1))
		}
	}
	if err == io.EOF {
		err = nil
	}
	return names, err
}

// checkLibrary refuses a label, such as a foreign save may bring, that says
// library and has not the key of one.
func checkLibrary(f *ufas.File) error {
	if a := f.Attributes(); a.Library != "" && !slices.Equal(a.Keys, LibraryAttributes(a.Library).Keys) {
		return fmt.Errorf("the label of the library %s is %w", f.Name(), disk.ErrDamaged)
	}
	return nil
}

func (d *Disk) memberFormat(p Place) (Format, error) {
	if err := checkLibrary(d.File()); err != nil {
		return Format{}, err
	}
	switch {
	case d.Attributes.Library == "":
		return Format{}, rc.FuncNav.Errorf("%s is no library, and has no member %s", p.Name, p.Member)
	case d.Attributes.Library == LoadModules && p.Member != "":
		return Format{}, rc.FuncNav.Errorf("%s holds load modules, which have no records: COBOL, LINKER, LIBMAINT and dps7 import work on them", p.Name)
	case p.Member == "":
		return Format{}, rc.FuncNav.Errorf("%s is a library: name a member with SUBFILE", p.Name)
	}
	page := d.CodeFor(p)
	return Format{Name: p.String(), Code: page, Translate: p.Code != nil, Attributes: sequential(memberLine, true, page)}, nil
}

// PrepareMemberCopy lets one member be read while another of its library is
// written, by opening the library for update before either. It does nothing for
// any other two files, or for ones that cannot be found.
func (s *Step) PrepareMemberCopy(from, to File) error {
	if from.Name != to.Name || from.Member == "" || to.Member == "" || from.Member == to.Member {
		return nil
	}
	source, sourceErr := s.Find(from)
	target, targetErr := s.Find(to)
	if sourceErr != nil || targetErr != nil || target.Tape() || source.Volume() != target.Volume() {
		return nil
	}
	_, err := s.Rebuild(target, true)
	return err
}

type memberInput struct {
	format Format
	cursor *ufas.Cursor
	name   []byte
	done   func()
}

func (d *Disk) memberInput(p Place) (*memberInput, error) {
	format, err := d.memberFormat(p)
	if err != nil {
		return nil, err
	}
	key := memberKey(p.Member, 0)
	if _, err := d.Get(key, false); rc.Of(err) == rc.RecNfd {
		return nil, d.noMember(p.Member)
	} else if err != nil {
		return nil, err
	}
	cursor, err := d.Cursor(0)
	if err == nil {
		cursor.Resume(key)
	}
	return &memberInput{format, cursor, key[:memberSize], func() {}}, err
}

func (d *Disk) noMember(member string) error {
	members, _ := Members(d.Handle) // only for the hint
	return rc.EfnUnkn.Errorf("%s has no member %s%s", d.Name, member, jcl.DidYouMean(member, members))
}

func (in *memberInput) Format() Format       { return in.format }
func (in *memberInput) Where(n int64) string { return fmt.Sprintf("%s:%d", in.format.Name, n) }

func (in *memberInput) Next() (key, record []byte, err error) {
	record, err = in.cursor.Next()
	if err == io.EOF || err == nil && !bytes.HasPrefix(record, in.name) {
		in.done()
		return nil, nil, io.EOF
	} else if err != nil {
		return nil, nil, err
	}
	return nil, record[memberKeySize:], nil
}

type memberOutput struct {
	d      *Disk
	format Format
	member string
	lines  uint32
}

func (d *Disk) memberOutput(p Place, mode OutputMode) (Output, error) {
	in, err := d.memberInput(p)
	if rc.Of(err) == rc.EfnUnkn {
		format, _ := d.memberFormat(p)
		return &memberOutput{d: d, format: format, member: p.Member}, d.Put(nil, memberKey(p.Member, 0))
	} else if err != nil {
		return nil, err
	}
	out := &memberOutput{d: d, format: in.format, member: p.Member}
	for {
		if _, _, err := in.Next(); err == io.EOF {
			return out, nil
		} else if err != nil {
			return nil, err
		}
		if mode == Append {
			out.lines++
		} else if err := d.Delete(in.cursor.Key()); err != nil {
			return nil, err
		}
	}
}

func (out *memberOutput) Format() Format { return out.format }
func (out *memberOutput) Close() error   { return nil }

func (out *memberOutput) Put(_, record []byte) error {
	if len(record) > memberLine {
		return rc.LnErr.Errorf("a line of %d bytes is too long for %s: a member's have at most %d", len(record), out.format.Name, memberLine)
	}
	out.lines++
	return out.d.Put(nil, append(memberKey(out.member, out.lines), record...))
}
