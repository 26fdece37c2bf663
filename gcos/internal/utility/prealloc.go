package utility

import (
	"cmp"
	"math"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/jcl"
)

var sizeType = jcl.Int(1, math.MaxInt32)

func organization(name, help string, more ...jcl.Param) jcl.Param {
	return jcl.Param{Name: name, Help: help, Type: jcl.Group(append([]jcl.Param{
		{Name: "CISIZE", Type: jcl.Int(1, ufas.MaxCI), Help: "Bytes in a control interval, rounded up to a multiple of 512, or down if only that fits a track. The default is 4096, or the least that holds a record."},
		{Name: "RECSIZE", Type: jcl.Int(1, ufas.MaxRecord), Default: "80", Help: "Bytes in a record, or in the longest one."},
		{Name: "RECFORM", Type: jcl.Choice("F", "V", "FB", "VB"), Default: "F", Help: "Fixed or variable length."},
	}, more...)...)}
}

var keyParams = []jcl.Param{
	{Name: "KEYLOC", Type: jcl.Int(1, ufas.MaxRecord), Default: "1", Help: "Where the key starts, from 1."},
	{Name: "KEYSIZE", Type: jcl.Int(1, ufas.MaxKey), Required: true, Help: "Its length."},
}

// SpaceParams describe a new disk file, for PREALLOC and ALLOCATE.
func SpaceParams() []jcl.Param {
	return []jcl.Param{
		{Name: "UNIT", Type: jcl.Choice("CYL", "TRACK", "BLOCK", "RECORD"), Default: "CYL", Help: "What SIZE and INCRSIZE count. A block is a CI."},
		{Name: "SIZE", Type: sizeType, Reconstructed: true, Help: "The space to start with. The default is 16 CIs."},
		{Name: "INCRSIZE", Type: sizeType, Reconstructed: true, Help: "The space that each extension adds. The default is half the file."},
		{Name: "UFAS", Reconstructed: true, Help: "The organization. The default is SEQ.", Type: jcl.Group(
			organization("SEQ", "Records in the order written."),
			organization("RELATIVE", "Records by number."),
			organization("INDEXED", "Records by key.", append(slices.Clip(keyParams), jcl.Param{
				Name: "SECIDX", Help: "The secondary indexes.",
				Type: jcl.List(jcl.Group(append(slices.Clip(keyParams), jcl.Param{Name: "DUPREC", Type: jcl.Flag(), Help: "Records may share this key."})...), ufas.MaxSecondary),
			})...),
		).Named("organization")},
		{Name: "BFAS", Help: "In place of UFAS, as the Level 64 manual has it. It makes a UFAS file, and BLKSIZE is its least CISIZE.", Type: jcl.Group(
			organization("SEQ", "Records in the order written.", jcl.Param{Name: "BLKSIZE", Type: jcl.Int(1, ufas.MaxCI), Help: "Bytes in a block."}),
		).Named("organization")},
	}
}

// Attributes reads SpaceParams.
func Attributes(a jcl.Args, page *code.Page) (ufas.Attributes, error) {
	page = cmp.Or(page, code.Latin1)
	attrs := ufas.Attributes{Organization: ufas.Sequential, Code: page.Name, Blank: page.Blank()}
	given := slices.DeleteFunc([]string{"SEQ", "RELATIVE", "INDEXED"}, func(name string) bool { return !a.Group("UFAS").Has(name) })
	if len(given) > 1 {
		return attrs, a.Errorf("UFAS", "a file cannot be both %s and %s", given[0], given[1])
	} else if len(given) == 1 {
		attrs.Organization = ufas.Organization(given[0])
	}
	g := a.Group("UFAS").Group(string(attrs.Organization))
	if a.Has("BFAS") && a.Has("UFAS") {
		return attrs, a.Errorf("BFAS", "a file cannot be both UFAS and BFAS")
	} else if a.Has("BFAS") {
		g = a.Group("BFAS").Group("SEQ")
	}
	attrs.CISize, attrs.RecordSize, attrs.Variable = g.Int("CISIZE"), g.Int("RECSIZE"), g.Text("RECFORM")[0] == 'V'
	if least, err := attrs.Complete(); err == nil && a.Has("BFAS") && g.Int("BLKSIZE") > least.CISize {
		attrs.CISize = g.Int("BLKSIZE")
	}
	if attrs.Organization == ufas.Indexed {
		attrs.Keys = []ufas.Key{{Offset: g.Int("KEYLOC") - 1, Size: g.Int("KEYSIZE")}}
		for _, k := range g.List("SECIDX") {
			attrs.Keys = append(attrs.Keys, ufas.Key{Offset: k.Int("KEYLOC") - 1, Size: k.Int("KEYSIZE"), Duplicates: k.Flag("DUPREC")})
		}
	}
	// CISIZE stays as given, since how it is rounded depends on the disk.
	if _, err := attrs.Complete(); err != nil {
		return attrs, a.Errorf("UFAS", "%v", err)
	}
	return attrs, nil
}

// Size reads SpaceParams.
func Size(a jcl.Args) step.Size {
	return step.Size{Unit: step.Unit(a.Text("UNIT")), Start: int64(a.Int("SIZE")), Increment: int64(a.Int("INCRSIZE"))}
}

var placeParams = []jcl.Param{
	{Name: "EFN", Type: step.NameType, Positional: true, Required: true, Help: "The file's name."},
	{Name: "DEVCLASS", Type: step.ClassType, Help: "The class of its disk."},
	{Name: "MEDIA", Type: mediaType, Reconstructed: true, Help: "Its disk, or several, which it fills in turn. The default is USR001, or the first user disk of the class."},
	{Name: "GLOBAL", Help: "Its disks and size.", Type: jcl.Group(
		jcl.Param{Name: "MEDIA", Type: mediaType, Help: "The disks."},
		jcl.Param{Name: "SIZE", Type: sizeType, Help: "The space to start with."})},
	{Name: "FILESTAT", Type: jcl.Choice("CAT", "UNCAT", "TEMPRY"), Help: "The default is UNCAT if a disk is named, and otherwise CAT."},
	{Name: "EXPDATE", Type: step.ExpiresType, Help: "Until when DEALLOC and VOLPREP need BYPASS."},
}

func newFile(a jcl.Args) step.File {
	f := step.File{IFN: "EFN", Name: a.Text("EFN"), Class: a.Text("DEVCLASS"), Status: step.Status(a.Text("FILESTAT")), Exclusive: true}
	f.Media = append(mediaOf(a), mediaOf(a.Group("GLOBAL"))...)
	return f
}

var mediaType = jcl.List(step.VolumeType, 99)

func mediaOf(a jcl.Args) (volumes []disk.Name) {
	for _, name := range a.Texts("MEDIA") {
		volumes = append(volumes, disk.Name(name))
	}
	return volumes
}

func needsNewFile(a jcl.Args) ([]step.File, []share.Claim) { return []step.File{newFile(a)}, nil }

func checkPlace(a jcl.Args) error {
	if err := step.CheckOurs(a.Text("EFN")); err != nil {
		return a.Errorf("EFN", "%v", err)
	}
	return checkDisk(a)
}

func checkDisk(a jcl.Args) error {
	for _, name := range []string{"MEDIA", "SIZE"} {
		if a.Has(name) && a.Group("GLOBAL").Has(name) {
			return a.Errorf(name, "%s is given both here and in GLOBAL", name)
		}
	}
	if class := a.Text("DEVCLASS"); class != "" && step.KindOf(class) != "MS" {
		return a.Errorf("DEVCLASS", "%s is no disk, and a tape file needs no allocating", class)
	}
	return nil
}

var prealloc = Utility{
	Verb: jcl.Verb{
		Name: "PREALLOC", Help: "Allocates an empty disk file, and catalogs it if asked. It grows by extents until its disks are full.",
		Params: slices.Concat(placeParams, SpaceParams(), []jcl.Param{
			{Name: "CODE", Type: step.CodeType, Reconstructed: true, Help: "The code of its text. The default is ISO8859-1."},
			{Name: "NONE", Help: "For SYS.JRNAL alone, which has no records. It goes on SYS001 unless a disk is named, is always cataloged, has the least size that BJSIMU allows unless one is given, and takes effect at the next restart.", Type: jcl.Group(
				jcl.Param{Name: "BLKSIZE", Type: jcl.Int(512, ufas.MaxCI), Help: "512 or 4096. The default is 4096 on an FBO disk, and otherwise 512."})},
		}),
		Example: "PREALLOC BANK.ACCOUNTS, FILESTAT=CAT, UFAS=(INDEXED=(RECSIZE=40, KEYLOC=1, KEYSIZE=6));",
	},
	Module: "H_PRE_DEALLOC", Needs: needsNewFile,
	Check: func(a jcl.Args) error {
		if a.Text("EFN") == jas.BeforeJournalName {
			return checkBeforeJournal(a)
		}
		var faults jcl.ErrorList
		if a.Has("NONE") {
			faults.Add(a.Errorf("NONE", "only %s has no organization: give UFAS", jas.BeforeJournalName))
		}
		_, err := Attributes(a, nil)
		faults.Add(err)
		faults.Add(checkPlace(a))
		return faults.Err()
	},
	Run: func(s *step.Step, a jcl.Args) error {
		if a.Text("EFN") == jas.BeforeJournalName {
			return allocateBeforeJournal(s, a)
		}
		page, _ := code.Named(a.Text("CODE"))
		attrs, err := Attributes(a, page)
		if err != nil {
			return err
		}
		return allocate(s, a, attrs)
	},
}

var liballoc = Utility{
	Verb: jcl.Verb{
		Name: "LIBALLOC", Reconstructed: true, Help: "Allocates a library. Its members are read and written as files, with SUBFILE.",
		Params: slices.Concat([]jcl.Param{
			{Name: "TYPE", Type: jcl.Choice("SL", "LM"), Positional: true, Required: true, Help: "For source text, or for load modules."},
		}, placeParams, SpaceParams()[:3]),
		Example: "LIBALLOC SL, BANK.JCL;",
	},
	Module: "H_PRE_DEALLOC", Needs: needsNewFile, Check: checkPlace,
	Run: func(s *step.Step, a jcl.Args) error { return allocate(s, a, step.LibraryAttributes(a.Text("TYPE"))) },
}

func allocate(s *step.Step, a jcl.Args, attrs ufas.Attributes) error {
	if a.Has("EXPDATE") {
		expires, _ := step.ParseExpiry(a.Text("EXPDATE"), s.Machine.Now()) // checked at translation
		attrs.Expires = jas.StampOf(expires)
	}
	size := Size(a)
	size.Start = cmp.Or(size.Start, int64(a.Group("GLOBAL").Int("SIZE")))
	p, exists, err := s.Exists(newFile(a))
	if err != nil {
		return err
	}
	if !exists || !s.Repeated || !isNew(s, p, attrs) {
		if p, err = s.Allocate(p, attrs, size); err != nil {
			return err
		}
	}
	_, label, err := labelOf(s, p)
	if err != nil {
		return err
	}
	volumes, blocks, err := s.Reached(p)
	if err != nil {
		return err
	}
	s.Report("%s ALLOCATED ON %s: %s OF %d BYTES, %s", p.Name, step.JoinMedia(volumes), message.Count(blocks, "CI"), label.CISize, statusText(p))
	if spare := chain.Union(volumes, p.Media)[len(volumes):]; len(spare) > 0 {
		s.Report("IT MAY GO ON TO %s", step.JoinMedia(spare))
	}
	return nil
}

func checkBeforeJournal(a jcl.Args) error {
	for _, name := range []string{"UFAS", "CODE", "INCRSIZE"} {
		if a.Has(name) {
			return a.Errorf(name, "%s has no records and does not grow, so it takes no %s", jas.BeforeJournalName, name)
		}
	}
	switch {
	case len(newFile(a).Media) > 1 && !(a.Has("MEDIA") && a.Group("GLOBAL").Has("MEDIA")):
		return a.Errorf("MEDIA", "%s lies on one disk", jas.BeforeJournalName)
	case a.Text("UNIT") == string(step.Records):
		return a.Errorf("UNIT", "%s has no records: give its size in blocks, tracks or cylinders", jas.BeforeJournalName)
	case a.Has("FILESTAT") && a.Text("FILESTAT") != string(step.Cataloged):
		return a.Errorf("FILESTAT", "the system finds %s through its catalog, so it must be CAT", jas.BeforeJournalName)
	}
	return checkDisk(a)
}

func allocateBeforeJournal(s *step.Step, a jcl.Args) error {
	size := Size(a)
	size.Start = cmp.Or(size.Start, int64(a.Group("GLOBAL").Int("SIZE")))
	volume := cmp.Or(newFile(a).Media...)
	err := s.AllocateBeforeJournal(volume, a.Text("DEVCLASS"), a.Group("NONE").Int("BLKSIZE"), size)
	if err == nil && a.Has("EXPDATE") {
		s.Report("EXPDATE HAS NO EFFECT ON A FILE OF THE SYSTEM")
	}
	return err
}

// isNew reports whether a file is what an interrupted run of the step left.
func isNew(s *step.Step, p step.Place, attrs ufas.Attributes) bool {
	_, label, err := labelOf(s, p)
	return err == nil && label.State.Header.CIs == 0 && sameRecords(label.Attributes, attrs)
}

// sameRecords reports whether two files take the same records and keys.
func sameRecords(a, b ufas.Attributes) bool {
	return a.Organization == b.Organization && a.RecordSize == b.RecordSize && a.Variable == b.Variable &&
		a.Code == b.Code && a.Library == b.Library && slices.Equal(a.Keys, b.Keys)
}

func labelOf(s *step.Step, p step.Place) (*disk.File, ufas.Label, error) {
	d, err := s.Mount(p)
	if err != nil {
		return nil, ufas.Label{}, err
	}
	f, err := d.Open(p.Label)
	if err != nil {
		return nil, ufas.Label{}, err
	}
	label, err := ufas.DecodeLabel(p.Name, f.Label())
	return f, label, err
}

func statusText(p step.Place) string {
	switch p.Status {
	case step.Cataloged:
		return "CATALOGED"
	case step.Temporary:
		return "TEMPORARY"
	}
	return "UNCATALOGED"
}
