package step

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
)

// The names that stand for no file.
const (
	Sysout = "SYS.OUT"
	Dummy  = "DUMMY"
)

// Status is the FILESTAT parameter.
type Status string

const (
	Cataloged   Status = "CAT"
	Uncataloged Status = "UNCAT"
	Temporary   Status = "TEMPRY"
)

// A File is a file as a statement describes it.
type File struct {
	IFN    string // or the parameter that names it
	Name   string
	Class  string
	Media  []disk.Name
	Status Status
	Member string
	Code   *code.Page // nil unless given

	// For tapes.
	FSN                   int
	Unlabelled, ANSI      bool
	End                   string
	RecordForm            string
	RecordSize, BlockSize int
	Expires               string

	// From ASSIGN and DEFINE; empty when the catalog decides.
	Share     catalog.Share
	Journal   jas.Protection
	Write     bool
	Exclusive bool
	// Glance says that only the file's label is read, which needs no claim on it.
	Glance bool
	// Dynamic says that it is read through a snapshot, while others may update it.
	Dynamic bool
	// OnDisk says that the step refuses a tape, and so needs no drive for it.
	OnDisk bool
	// Bypass lets it be written on a tape that holds an active journal file.
	Bypass bool
}

// Enclosure returns the name of the enclosure that the file is, if it is one.
func (f File) Enclosure() (name string, ok bool) { return strings.CutPrefix(f.Name, "*") }

// Stored reports whether the file is on a volume.
func (f File) Stored() bool {
	_, enclosure := f.Enclosure()
	return !enclosure && f.Name != Sysout && f.Name != Dummy
}

func (f File) String() string {
	if f.Member != "" {
		return f.Name + ".." + f.Member
	}
	return f.Name
}

// The types of parameter that describe files and volumes.
var (
	NameType    = jcl.Word("efn", catalog.CheckFile)
	VolumeType  = jcl.Word("volume", checkVolume)
	ClassType   = jcl.Word("class", checkClass)
	MemberType  = jcl.Word("member", checkMember)
	ExpiresType = jcl.Word("days|yy/ddd|yy/mm/dd", func(s string) error {
		_, err := ParseExpiry(s, time.Time{})
		return err
	})
	CodeType  = jcl.Choice(code.Names()...)
	ShareType = jcl.Choice("NORMAL", "ONEWRITE", "MONITOR", "FREE", "DIR")
	// JournalType takes NONE too, which the GCOS 7 manual uses once for NO.
	JournalType = jcl.Choice("NO", "BEFORE", "AFTER", "BOTH", "NONE")
	FileType    = jcl.Group(FileParams()...).Named("file")
)

// Journal reads a parameter of JournalType.
func Journal(a jcl.Args, name string) jas.Protection {
	if a.Text(name) == "NONE" {
		return jas.No
	}
	return jas.Protection(a.Text(name))
}

// FileParams are the parameters of a file description.
func FileParams() []jcl.Param {
	return []jcl.Param{
		{Name: "EFN", Type: jcl.Word("efn", checkFile), Positional: true, Required: true, Help: "The file's name, *enclosure, SYS.OUT or DUMMY. As in GCL, efn:media[:class] names its volume too."},
		{Name: "DEVCLASS", Type: ClassType, Help: "The device class of its volume."},
		{Name: "MEDIA", Type: jcl.List(VolumeType, 99), Help: "Its volume, or its reels. WORK is any work tape. With no FILESTAT, the file is then uncataloged."},
		{Name: "FILESTAT", Type: jcl.Choice("CAT", "UNCAT", "TEMPRY"), Help: "Cataloged, uncataloged, or ending with the job."},
		{Name: "SUBFILE", Type: MemberType, Help: "A member of a library."},
		{Name: "FSN", Type: jcl.Int(1, 9999), Help: "Its place on the tape or in the set of reels, whatever its name. Writing there erases all that follows."},
		{Name: "LABEL", Type: jcl.Choice("NONE", "NATIVE", "ANSI"), Help: "NONE for a tape without labels, or to read the labels as data. ANSI insists on a reel with such labels."},
		{Name: "END", Type: jcl.Choice("PASS", "LEAVE", "UNLOAD"), Help: "PASS keeps the file or tape from other jobs, for a later step of this one. UNLOAD returns a tape to the shelf; otherwise it stays on its drive."},
		{Name: "CODE", Type: CodeType, Reconstructed: true, Help: "The code of its text. Giving it asks for text to be translated."},
		{Name: "RECFORM", Type: jcl.Choice("F", "FB", "V", "VB", "VS", "VBS", "U", "D", "S"), Reconstructed: true, Help: "The record format of a new or unlabelled tape file. D and S are ANSI's."},
		{Name: "RECSIZE", Type: jcl.Int(1, ufas.MaxRecord), Reconstructed: true, Help: "Its record size."},
		{Name: "BLKSIZE", Type: jcl.Int(18, 65535), Reconstructed: true, Help: "Its block size."},
		{Name: "EXPDATE", Type: ExpiresType, Help: "Until when a new tape file may not be overwritten."},
	}
}

// FileOf reads the parameters of FileParams.
func FileOf(ifn string, a jcl.Args) File {
	f := File{
		IFN: ifn, Name: a.Text("EFN"), Class: a.Text("DEVCLASS"), Status: Status(a.Text("FILESTAT")), Member: a.Text("SUBFILE"),
		FSN: a.Int("FSN"), Unlabelled: a.Text("LABEL") == "NONE", ANSI: a.Text("LABEL") == "ANSI", End: a.Text("END"), Expires: a.Text("EXPDATE"),
		RecordForm: a.Text("RECFORM"), RecordSize: a.Int("RECSIZE"), BlockSize: a.Int("BLKSIZE"),
	}
	for _, name := range a.Texts("MEDIA") {
		f.Media = append(f.Media, disk.Name(name))
	}
	if parts := strings.SplitN(f.Name, ":", 3); len(parts) > 1 {
		f.Name, f.Media = parts[0], append([]disk.Name{disk.Name(parts[1])}, f.Media...)
		f.Class = cmp.Or(strings.Join(parts[2:], ""), f.Class)
	}
	f.Code, _ = code.Named(a.Text("CODE"))
	return f
}

// Described reports whether the statement says more of the file than its name.
func (f File) Described() bool {
	return f.Class != "" || f.Media != nil || f.Status != "" || f.Member != "" || f.Code != nil || f.Share != "" || f.tapeParams() != nil
}

// tapeParams names those that were given and that only a tape acts on.
func (f File) tapeParams() (names []string) {
	add := func(name string, given bool) {
		if given {
			names = append(names, name)
		}
	}
	add("BLKSIZE", f.BlockSize != 0)
	add("END", f.End != "" && f.End != "PASS")
	add("EXPDATE", f.Expires != "")
	add("FSN", f.FSN != 0)
	add("LABEL", f.Unlabelled || f.ANSI)
	add("RECFORM", f.RecordForm != "")
	add("RECSIZE", f.RecordSize != 0)
	return names
}

func checkFile(name string) error {
	if enclosure, ok := strings.CutPrefix(name, "*"); ok && enclosure != "" {
		return nil
	}
	parts := strings.SplitN(name, ":", 3)
	checks := []func(string) error{catalog.CheckFile, checkVolume, checkClass}
	for i, part := range parts {
		if err := checks[i](part); err != nil {
			return err
		}
	}
	return nil
}

func checkVolume(name string) error {
	if disk.Name(name).Check() != nil {
		return errors.New("a volume name has 1 to 6 capital letters, digits, - or _")
	}
	return nil
}

func checkMember(name string) error {
	if len(name) > memberSize || strings.Contains(name, ".") || catalog.CheckName(name) != nil {
		return fmt.Errorf("a member name has 1 to %d capital letters, digits, - or _", memberSize)
	}
	return nil
}

var tapeClasses = []string{"MT/T9", "MT/T9/D800", "MT/T9/D1600", "MT/T9/D6250", "MT/T7", "CT/LIB", "CT/M5", "CT/M6", "CT/36T"}

func checkClass(name string) error {
	names := slices.Clone(tapeClasses)
	for _, c := range disk.Classes() {
		names = append(names, c.Name)
	}
	if slices.Contains(names, name) {
		return nil
	}
	if hint := jcl.DidYouMean(name, names); hint != "" {
		return errors.New("no such device class" + hint)
	}
	return errors.New("no such device class; there are " + strings.Join(names, ", "))
}

// KindOf is the family of drives that a device class belongs to.
func KindOf(class string) machine.Kind {
	family, _, _ := strings.Cut(class, "/")
	return machine.Kind(family)
}

// ParseExpiry reads an EXPDATE: days from now, yy/ddd or yy/mm/dd.
func ParseExpiry(s string, now time.Time) (time.Time, error) {
	if days, err := strconv.Atoi(s); err == nil && days >= 0 && days <= 9999 {
		return now.AddDate(0, 0, days), nil
	}
	for _, layout := range []string{"2006/002", "2006/01/02"} {
		if t, err := time.ParseInLocation(layout, FullYear(s, "/"), now.Location()); err == nil {
			return t, nil
		}
	}
	return time.Time{}, errors.New("an expiry date is a number of days up to 9999, yy/ddd or yy/mm/dd")
}

// FullYear gives a date that starts with a two-digit year its century: 61 to 99 are 19xx.
func FullYear(date, separator string) string {
	switch year, _, _ := strings.Cut(date, separator); {
	case len(year) != 2:
		return date
	case year >= "61":
		return "19" + date
	}
	return "20" + date
}

// ParseDate reads [yy]yy.mm.dd/hh[.mm[.ss[.mmm]]], in local time.
func ParseDate(s string) (time.Time, error) {
	// The layout is picked by counting, since Parse takes any fraction after seconds.
	clocks := []string{"15", "15.04", "15.04.05", "15.04.05.000"}
	_, clock, _ := strings.Cut(s, "/")
	if n := strings.Count(clock, "."); n < len(clocks) && len(clock) <= len(clocks[n]) {
		if t, err := time.ParseInLocation("2006.01.02/"+clocks[n], FullYear(s, "."), time.Local); err == nil {
			return t, nil
		}
	}
	return time.Time{}, errors.New("a date is yy.mm.dd/hh[.mm[.ss[.mmm]]], such as 26.12.31/23.59.59")
}

// DateType is a date that ParseDate accepts.
var DateType = jcl.Word("yy.mm.dd/hh.mm.ss.mmm", func(s string) error {
	_, err := ParseDate(s)
	return err
})
