package utility

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/gcos/internal/cobol"
	"dps7/gcos/internal/loadmodule"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/native"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

// maxSource bounds a source, which is held in memory whole.
const maxSource = 64 << 20

var compileCOBOL = Utility{
	Verb: jcl.Verb{
		Name: "COBOL", Reconstructed: true,
		Help: "Compiles a source with GnuCOBOL's cobc, and stores it as a load module. Diagnostics go to the SYSOUT. A warning gives severity 1; an error gives severity 3, and leaves the library as it was.",
		Params: []jcl.Param{
			fileParam("SOURCE", "An enclosure, a member or a file."),
			fileParam("LIB", "The load-module library. A member of the same name is replaced.", "OUTLIB"),
			{Name: "NAME", Type: step.MemberType, Help: "The module's name. The default is the first PROGRAM-ID, in capitals."},
			{Name: "COPYLIB", Aliases: []string{"INLIB"}, Type: LibrariesType, Help: "The source libraries that COPY searches, before that of SOURCE."},
			{Name: "FORMAT", Type: jcl.Choice(string(cobol.Auto), string(cobol.Fixed), string(cobol.Free)), Default: string(cobol.Auto), Help: "The reference format. AUTO goes by the text's first seven columns."},
			{Name: "DIALECT", Type: jcl.Choice("STANDARD", "GCOS"), Default: "STANDARD", Help: "With GCOS, COMP is packed decimal, and COMP-1 and COMP-2 are big-endian integers of 16 and 32 bits."},
			{Name: "CHECK", Type: jcl.Flag(), Help: "The program aborts on a subscript or a reference out of range, or on arithmetic with data that is not numeric."},
			{Name: "LIST", Type: jcl.Flag(), Help: "Print the source, with its line numbers."},
			{Name: "ELAPTIME", Type: jcl.Int(1, 9_999_999), Help: "Abort the compilation after so many seconds."},
		},
		Example: "COBOL SOURCE=*POST, LIB=BANK.LM, COPYLIB=BANK.SL;",
	},
	Module: "H_COBOL", Reads: []string{"SOURCE"}, Writes: []string{"LIB"},
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) { return Libraries(a, "COPYLIB"), nil },
	Check: func(a jcl.Args) error { return CheckLibraries(a, append(Libraries(a, "COPYLIB"), file(a, "LIB"))...) },
	Run:   runCOBOL,
}

func runCOBOL(s *step.Step, a jcl.Args) error {
	if err := native.Allowed(s); err != nil {
		return err
	}
	compiler, err := cobol.Find(s.Context())
	if err != nil {
		return err
	}
	if _, err := s.Library(file(a, "LIB"), step.LoadModules); err != nil {
		return err
	}
	source, copyLibraries := file(a, "SOURCE"), Libraries(a, "COPYLIB")
	text, err := readSource(s, source)
	if err != nil {
		return err
	}
	if source.Stored() && source.Member != "" {
		copyLibraries = append(copyLibraries, source)
	}
	copies, err := openPath(s, copyLibraries, step.SourceTexts)
	if err != nil {
		return err
	}
	ctx := s.Context()
	if limit := time.Duration(a.Int("ELAPTIME")) * time.Second; limit > 0 {
		var stop func()
		ctx, stop = s.Machine.Deadline(ctx, limit, rc.Code("ELAPTIME").Errorf("the compilation has run for its ELAPTIME of %v", limit))
		defer stop()
	}
	result, err := compiler.Compile(ctx, text, cobol.Options{
		Format: cobol.Format(a.Text("FORMAT")), GCOS: a.Text("DIALECT") == "GCOS", Check: a.Flag("CHECK"), Copy: copies.copyText,
	})
	if err = cmp.Or(err, printListing(s, text, result, a.Flag("LIST"))); err != nil {
		return err
	}
	warnings := message.Count(result.Count(cobol.Warning), "WARNING")
	if first := slices.IndexFunc(result.Diagnostics, func(d cobol.Diagnostic) bool { return d.Severity == cobol.Error }); first >= 0 {
		s.Report("%s AND %s IN THE %s FORMAT: SEE THE SYSOUT", message.Count(result.Count(cobol.Error), "ERROR"), warnings, result.Format)
		return rc.DataErr.Errorf("%v", result.Diagnostics[first])
	}
	if result.Count(cobol.Warning) > 0 {
		s.Status = max(s.Status, step.StatusWarning)
	}
	name := cmp.Or(a.Text("NAME"), result.Entry)
	if err := step.CheckMember(name); err != nil {
		return rc.ArgErr.Errorf("the PROGRAM-ID %s cannot name the module, since %v: give NAME", name, err)
	}
	s.Report("%s COMPILED IN THE %s FORMAT, WITH %s", strings.Join(result.Object.Programs, ", "), result.Format, warnings)
	return storeModule(s, outFile(a, "LIB"), name, loadmodule.Module{
		Kind: loadmodule.COBOL, Host: loadmodule.Host, Created: s.Machine.Now(), Entry: result.Entry, Objects: []loadmodule.Object{result.Object},
	})
}

func storeModule(s *step.Step, f step.File, name string, m loadmodule.Module) error {
	library, err := s.Library(f, step.LoadModules)
	if err != nil {
		return err
	}
	replaced, err := library.StoreModule(name, m)
	s.Announce(message.Text("LOAD MODULE %s %s %s", name, stored(replaced), library.Name))
	return err
}

func stored(replaced bool) string {
	if replaced {
		return "REPLACED IN"
	}
	return "ADDED TO"
}

func readSource(s *step.Step, f step.File) (text cobol.Text, err error) {
	in, err := s.Input(f)
	if err != nil {
		return text, err
	}
	text.Name, text.FirstLine = f.String(), 1
	if cards, ok := in.(*step.LineInput); ok && f.Name != step.Dummy {
		text.Name, text.FirstLine = cards.Name, cards.FirstLine
	}
	size := 0
	_, err = s.Copy(in, step.NewLineOutput(text.Name, func(line []byte) error {
		if size += len(line) + 1; size > maxSource {
			return rc.LnErr.Errorf("a source has at most %d MiB", maxSource>>20)
		}
		text.Lines = append(text.Lines, string(line))
		return nil
	}))
	return text, err
}

// copyText reads a member for COPY. OF or IN names a library of the path in full,
// by its last part, or as INLIB1, INLIB2 and so on.
func (path searchPath) copyText(member, of string) (cobol.Text, error) {
	if len(path) == 0 {
		return cobol.Text{}, rc.EfnUnkn.Errorf("COPY has no library in which to find %s: give COPYLIB", member)
	}
	var named searchPath
	for i, library := range path {
		if of == "" || strings.HasSuffix("."+library.Name, "."+of) || of == fmt.Sprint("INLIB", i+1) {
			named = append(named, library)
		}
	}
	if named == nil {
		return cobol.Text{}, rc.EfnUnkn.Errorf("%s is not one of the libraries for COPY, which are %s: add it to COPYLIB", of, strings.Join(path.names(), ", "))
	}
	library, err := named.holder("member", member)
	if err != nil {
		return cobol.Text{}, err
	}
	lines, err := library.Lines(member)
	return cobol.Text{Name: library.Name + ".." + member, FirstLine: 1, Lines: lines}, err
}

func printListing(s *step.Step, text cobol.Text, result cobol.Result, withSource bool) error {
	var lines []string
	if withSource {
		for i, line := range text.Lines {
			lines = append(lines, numbered(text.FirstLine+i, line))
		}
	}
	for i, d := range result.Diagnostics {
		lines = append(lines, d.String())
		more := i+1 < len(result.Diagnostics) && result.Diagnostics[i+1].Name == d.Name && result.Diagnostics[i+1].Line == d.Line
		if d.Line > 0 && !more {
			lines = append(lines, numbered(d.Line, d.Source))
		}
	}
	return printLines(s, lines)
}

func numbered(number int, line string) string {
	return strings.TrimRight(fmt.Sprintf("%6d | %s", number, line), " ")
}

func printLines(s *step.Step, lines []string) error {
	for _, line := range lines {
		if err := s.Print("%s", line); err != nil {
			return err
		}
	}
	return nil
}
