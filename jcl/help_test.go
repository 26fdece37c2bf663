package jcl_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSyntaxSummary(t *testing.T) {
	for verb, want := range map[string]string{
		"ENDSTEP": "ENDSTEP",
		"STEP":    "STEP module [,OPTIONS='text'] [,REPEAT] [,XPRTY=n]",
		"SORT":    "SORT [KEYS=((loc, size [,CHAR|PACKED] [,ASC|DESC]) ...)]",
	} {
		assert.Equal(t, want, verbs.Lookup(verb).Syntax())
	}
}

func TestHelpText(t *testing.T) {
	assert.Equal(t, `COPY_FILE† (CPF)
  Copies a file.

  COPY_FILE infile, OUTFILE=file [,APPEND];

  INFILE: file; positional; required; also IF
      What to read.
    EFN: file name; positional; required
    DEVCLASS: device class; also DVC
    MEDIA: list of up to 3: volume name; also MD
        Its volumes.
    FILESTAT: CAT, UNCAT or TEMPRY; default CAT
  OUTFILE: file; as for INFILE; required
  APPEND†: flag
      No effect: files always grow.

Example:
  CPF A, B;

† Reconstructed: this form is not in the manuals.
`, verbs.Lookup("CPF").HelpText())

	for _, row := range verbs.Rows() {
		for line := range strings.Lines(row.HelpText()) {
			assert.Less(t, len([]rune(line)), 80, line)
		}
	}
}

func TestMarkdown(t *testing.T) {
	page := verbs.Lookup("CPF").Markdown()
	assert.True(t, strings.HasPrefix(page, "### COPY_FILE†\n\nCopies a file.\n\nAlso written `CPF`.\n"), page)
	assert.Contains(t, page, "| `INFILE.MEDIA` | list of up to 3: volume name; also MD | Its volumes. |\n")
	assert.Contains(t, page, "| `APPEND`† | flag | No effect: files always grow. |\n")
}

func TestComplete(t *testing.T) {
	// The | in each line marks the start of the word being completed.
	for marked, want := range map[string]string{
		"|s":                              "SEND SORT STEP",
		"|c":                              "COPY_FILE",
		"send 'a;'; l: $|cp":              "CPF",
		"step x, |":                       "OPTIONS= REPEAT XPRTY=",
		"step x repeat option='a' |":      "XPRTY=",
		"step x repeat = |":               "NO YES",
		"step x options='|":               "",
		"step x /* |":                     "",
		"cpf (a |f":                       "FILESTAT=",
		"cpf (a filestat=|u":              "UNCAT",
		"cpf (a md=(v1 v2)) |o":           "OUTFILE=",
		"prealloc f ufas=|":               "INDEXED SEQ",
		"prealloc f ufas=(seq=(|c":        "CISIZE=",
		"sort keys=((1,2) (3,4,|":         "ASC CHAR DESC PACKED",
		"rollfwd outfiles=((a)(b dvc=x |": "FILESTAT= MEDIA=",
		"nosuch ((a=)))|":                 "",
	} {
		start, got := verbs.Complete(strings.Replace(marked, "|", "", 1))
		assert.Equal(t, want, strings.Join(got, " "), marked)
		assert.Equal(t, strings.Index(marked, "|"), start, marked)
	}
}
