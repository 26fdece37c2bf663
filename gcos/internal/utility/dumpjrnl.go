package utility

import (
	"cmp"
	"slices"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
)

const maxUserJournals = 25

var (
	outdefType = jcl.Group(
		jcl.Param{Name: "JOURNAL", Type: step.JournalType, Help: "Overrides the catalog's."},
		jcl.Param{Name: "RECFORM", Type: jcl.Choice("F", "FB", "V", "VB", "U"), Help: "The record format of a new tape file."},
		jcl.Param{Name: "RECSIZE", Type: jcl.Int(1, ufas.MaxRecord), Help: "Its record size."},
		jcl.Param{Name: "BLKSIZE", Type: jcl.Int(18, 65535), Help: "Its block size."},
		jcl.Param{Name: "NBBUF", Type: jcl.Int(0, 99999), NoEffect: "all steps share the buffers that site.toml sizes"},
	)
	dumpParams = []jcl.Param{
		{Name: "ENDDATE", Type: step.DateType, Help: "The date of the last records to take. The default is all that have committed when it starts."},
		{Name: "OUTDEF", Type: outdefType, Help: "How the output is written."},
		{Name: "HEADER", Type: jcl.Flag(), Reconstructed: true, Help: "Put 56 characters before each record: its date as yyyy.mm.dd/hh.mm.ss.mmm, a blank, its user in 31, and a blank."},
		{Name: "DUMP", Type: jcl.Choice("NO", "DATA"), NoEffect: "there is no memory image to dump"},
		{Name: "SIZEOPT", Type: jcl.Raw(), NoEffect: "all steps share the buffers that site.toml sizes"},
		{Name: "STEPOPT", Type: jcl.Raw(), NoEffect: "a utility takes no step options here"},
	}
)

var dumpjrnl = Utility{
	Verb: jcl.Verb{
		Name: "DUMPJRNL", Help: "Appends the records of a TDS's user journal to a file, in the order of their commits. The TDS may be running. What has been extracted no longer holds a journal file.",
		Params: append([]jcl.Param{
			tdsParam,
			fileParam("OUTFILE", "A sequential file, on disk or tape, whose records are variable and long enough. If DUMPJRNL fails, it is as it was."),
			{Name: "BEGDATE", Type: step.DateType, Required: true, Help: "The date of the first records to take. The end date of the last extraction takes exactly those that it did not."},
		}, dumpParams...),
		Example: "DUMPJRNL TDS=BANK, OUTFILE=BANK.TRAIL, BEGDATE=26.12.31/00;",
	},
}.dumping(func(a jcl.Args) dumpRequest {
	return dumpRequest{Args: a, names: []string{a.Text("TDS")}, files: []step.File{file(a, "OUTFILE")}, outfiles: "OUTFILE"}
})

var xdumpjrnl = Utility{
	Verb: jcl.Verb{
		Name: "XDUMPJRNL", Reconstructed: true, Help: "DUMPJRNL for several TDSs of one JAS, in one reading of its journal. It is the step that XDUMPJRNL of SYS.HSLLIB runs.",
		Params: append([]jcl.Param{
			{Name: "TDS", Type: jcl.List(tdsParam.Type, maxUserJournals), Positional: true, Required: true, Help: "Up to 25."},
			{Name: "OUTFILES", Type: jcl.List(step.FileType, maxUserJournals), Positional: true, Required: true, Help: "The output file of each."},
			{Name: "BEGDATE", Type: step.DateType, Help: "As for DUMPJRNL. The default is where the last extraction of each ended, whatever the clock has done."},
			{Name: "INCONSISTENT", Type: jcl.Flag(), Help: "Report that the member's first value did not match its pairs."},
		}, dumpParams...),
		Example: "XDUMPJRNL TDS=(BANK SHOP), OUTFILES=((BANK.TRAIL) (SHOP.TRAIL));",
	},
}.dumping(func(a jcl.Args) dumpRequest {
	r := dumpRequest{Args: a, names: a.Texts("TDS"), outfiles: "OUTFILES", inconsistent: a.Flag("INCONSISTENT")}
	for _, item := range a.List("OUTFILES") {
		r.files = append(r.files, step.FileOf("OUTFILES", item))
	}
	return r
})

// A dumpRequest is either statement.
type dumpRequest struct {
	jcl.Args
	names        []string
	files        []step.File
	outfiles     string // the parameter that has them
	inconsistent bool
}

func (u Utility) dumping(read func(jcl.Args) dumpRequest) Utility {
	u.Module = "H_DUMPJRNL"
	u.Needs = func(a jcl.Args) ([]step.File, []share.Claim) { return read(a).outputs(), read(a).claims() }
	u.Check = func(a jcl.Args) error { return checkDump(read(a)) }
	u.Run = func(s *step.Step, a jcl.Args) error { return runDump(s, read(a)) }
	return u
}

func (r dumpRequest) outputs() (files []step.File) {
	for _, f := range r.files {
		if f.Write, f.Exclusive = true, true; r.Has("OUTDEF") {
			define := r.Group("OUTDEF")
			f.Journal, f.RecordForm = step.Journal(define, "JOURNAL"), cmp.Or(f.RecordForm, define.Text("RECFORM"))
			f.RecordSize, f.BlockSize = cmp.Or(f.RecordSize, define.Int("RECSIZE")), cmp.Or(f.BlockSize, define.Int("BLKSIZE"))
		}
		files = append(files, f)
	}
	return files
}

// claims makes the extractions of one user journal take turns.
func (r dumpRequest) claims() (claims []share.Claim) {
	for _, name := range r.names {
		claims = append(claims, share.Claim{File: name + ".DUMPJRNL_CTRL", Write: true, Share: catalog.Normal})
	}
	return claims
}

func checkDump(r dumpRequest) error {
	a, names, files, outfiles := r.Args, r.names, r.files, r.outfiles
	switch {
	case len(names) != len(files):
		return a.Errorf(outfiles, "give one output file for each TDS")
	case a.Has("BEGDATE") && a.Has("ENDDATE") && date(a, "BEGDATE") > date(a, "ENDDATE"):
		return a.Errorf("ENDDATE", "ENDDATE is before BEGDATE")
	case slices.ContainsFunc(a.Raw("STEPOPT"), func(o jcl.Operand) bool { return o.Key == "REPEAT" || o.Key == "" && o.Text == "REPEAT" }):
		return a.Errorf("STEPOPT", "DUMPJRNL takes no REPEAT")
	}
	for i, f := range files {
		switch {
		case slices.Contains(names[:i], names[i]):
			return a.Errorf("TDS", "the TDS %s is named twice", names[i])
		case !f.Stored() || f.Member != "":
			return a.Errorf(outfiles, "%v is no sequential file on a volume, and extracted records have no other copy: PREALLOC one, and PRINT it", f)
		}
	}
	return nil
}
