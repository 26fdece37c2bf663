package gcos

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/unicode/norm"

	"dps7/gcos/internal/code"
	"dps7/jcl"
)

const (
	cleanCommands = "PUT A,\n'Noël, l''été';\n"
	cleanSteps    = "STEP RECEDIT;\n ASSIGN A, OUT;\n ASSIGN COMFILE, *EDITS;\nENDSTEP;\n$INPUT EDITS;\n" + cleanCommands + "$ENDINPUT;\n"
	cleanJob      = "$JOB SAVED,\n USER=ME;\n" + cleanSteps + "$ENDJOB;\n"
)

func inCode(name, text string) string {
	page, _ := code.Named(name)
	encoded, err := page.Encode(nil, []byte(text))
	if err != nil {
		panic(err)
	}
	return string(encoded)
}

func onCards(text, format string) (cards string) {
	for i, line := range strings.Split(strings.TrimSuffix(text, "\n"), "\n") {
		cards += fmt.Sprintf(format, line, 10*(i+1))
	}
	return cards
}

// savedForms has the ways of saving a text, by the name of the file that results.
var savedForms = map[string]func(string) string{
	"bom":        func(s string) string { return "\ufeff" + s },
	"dos":        func(s string) string { return inCode("LATIN1", strings.ReplaceAll(s, "\n", "\r\n")) + "\x1a" },
	"cr":         func(s string) string { return strings.ReplaceAll(strings.TrimSpace(s), "\n", "\r") },
	"decomposed": norm.NFD.String,
	"blanks":     strings.NewReplacer(";\n ", ";\n\n\f\t", "PUT ", "PUT\u00a0", "STEP ", "STEP\u00a0", "A,", "A,\t").Replace,
	"lower":      func(s string) string { return strings.ReplaceAll(strings.ToLower(s), "noël", "Noël") },
	"numbered":   func(s string) string { return onCards(s, "%-72sPAY%05d\n") },
	"images":     func(s string) string { return inCode("LATIN1", onCards(s, "%-72s%08d")) },
	"curly":      strings.NewReplacer("'N", "‘N", "'", "’").Replace,
	"a.cp037":    func(s string) string { return inCode("EBCDIC037", onCards(s, "%-72s%08d")) },
	"a.cp1047":   func(s string) string { return inCode("EBCDIC1047", s) },
	"wide": func(s string) string {
		text, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+s)))
		return string(text)
	},
}

func TestDecksAndStoredTextAsSaved(t *testing.T) {
	r := newRig(t)
	r.command("LIBALLOC SL, OPS.JCL; PREALLOC OUT, UFAS=(SEQ=(RECSIZE=20))")
	want := ""
	wrote := func(name, way string) {
		r.settle()
		want += "Noël, l'été\n"
		require.Equal(t, want, r.export("OUT"), "%s by %s\n%s", name, way, r.logged())
	}
	for name, save := range savedForms {
		jobs, err := Check(r.ctx, name, strings.NewReader(save(cleanJob)), nil)
		require.NoError(t, err)
		if name == "dos" || name == "images" {
			require.Contains(t, strings.Join(jobs[0].Warnings, ""), "is read as WINDOWS-1252")
			jobs[0].Warnings = nil
		}
		require.Equal(t, []Submission{{Name: "SAVED"}}, jobs, name)
		require.NoError(t, r.Submit(r.ctx, name, strings.NewReader(save(cleanJob)), nil))
		wrote(name, "Submit")

		// Only a deck is taken for ASCII cards, and a library's code has no curly quotes.
		if name == "images" || name == "curly" {
			continue
		}
		for member, text := range map[string]string{"JOB": cleanJob, "STEPS": cleanSteps, "EDITS": cleanCommands} {
			_, err = r.Import(r.ctx, name, strings.NewReader(save(text)), "OPS.JCL.."+member)
			require.NoError(t, err, name)
		}
		r.command("SJ JOB OPS.JCL")
		wrote(name, "SJ")
		for _, way := range []string{
			"RUN JOB, OPS.JCL;", "INVOKE STEPS, OPS.JCL;",
			"STEP RECEDIT; ASSIGN A, OUT; ASSIGN COMFILE, OPS.JCL, SUBFILE=EDITS; ENDSTEP;",
		} {
			r.submit("$JOB CALLER;" + way + "$ENDJOB;")
			wrote(name, way)
		}
	}
}

func TestDecksAndFilesAgreeOnEBCDIC(t *testing.T) {
	for _, name := range code.Names() {
		encoding, err := jcl.ParseEncoding(name)
		if err != nil || !strings.HasPrefix(name, "EBCDIC") {
			continue
		}
		page, _ := code.Named(name)
		var graphics []byte
		for b := 0x40; b < 0xFF; b++ {
			graphics = append(graphics, byte(b))
		}
		line, err := jcl.NewLineReader("", encoding.Mark(strings.NewReader(string(graphics)+"\x15\xc1"))).Next()
		require.NoError(t, err)
		assert.Equal(t, string(page.Decode(nil, graphics)), string(line), name)
	}
}
