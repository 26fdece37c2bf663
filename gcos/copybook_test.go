package gcos

import (
	"encoding/csv"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var copybooks = flag.Int("copybooks", 1, "how many random copybooks of each dialect the COBOL step compiles")

// A randomBook is a copybook whose fields have VALUEs.
type randomBook struct {
	*rand.Rand
	text  strings.Builder
	items int
}

// group describes some items at a level, and returns the value of each occurrence.
func (b *randomBook) group(level, items int) (values []string) {
	for range items {
		b.items++
		fmt.Fprintf(&b.text, "%02d F%d", level, b.items)
		times, own := 1, []string(nil)
		if b.IntN(4) == 0 {
			times = 2 + b.IntN(2)
			fmt.Fprintf(&b.text, " OCCURS %d", times)
		}
		if level < 5 && b.IntN(4) == 0 {
			b.text.WriteString(".\n")
			own = b.group(level+1, 1+b.IntN(4))
		} else {
			own = []string{b.field()}
		}
		for range times {
			values = append(values, own...)
		}
	}
	return values
}

func (b *randomBook) field() (value string) {
	usages := []string{"X", "", "SIGN LEADING", "LEADING SEPARATE", "TRAILING SEPARATE", "COMP-3", "COMP", "BINARY", "BINARY SYNC", "COMP-5", "COMP-1", "COMP-2"}
	usage, digits := usages[b.IntN(len(usages))], 1+b.IntN(18)
	if usage == "" || usage == "COMP-3" {
		digits += b.IntN(20)
	}
	for range digits {
		value += fmt.Sprint(1 + b.IntN(9))
	}
	picture := "PIC " + fmt.Sprintf("9(%d)", digits)
	switch scale := b.IntN(digits); {
	case usage == "X":
		fmt.Fprintf(&b.text, " PIC X(%d) VALUE 'é%s'.\n", digits+1+scale, value)
		return "é" + value
	case usage == "COMP-1" || usage == "COMP-2":
		fmt.Fprintf(&b.text, " %s VALUE -%.4s.\n", usage, value)
		return fmt.Sprintf("-%.4s", value)
	case scale > 0:
		picture, value = fmt.Sprintf("PIC 9(%d)V9(%d)", digits-scale, scale), value[:digits-scale]+"."+value[digits-scale:]
	}
	if strings.Contains(usage, "ING") || b.IntN(2) == 0 {
		picture, value = strings.Replace(picture, "9", "S9", 1), []string{"", "-"}[b.IntN(2)]+value
	}
	fmt.Fprintf(&b.text, " %s %s VALUE %s.\n", picture, usage, value)
	return value
}

// overlaps reports whether a copybook is refused as one that GnuCOBOL lays out wrongly.
func overlaps(book, dialect string) bool {
	err := Form{Copybook: []byte(book), Dialect: dialect}.Check()
	return err != nil && strings.Contains(err.Error(), "makes overlap")
}

func TestCopybookAgreesWithTheCOBOLStep(t *testing.T) {
	if _, err := exec.LookPath("cobc"); err != nil && os.Getenv("DPS7_REQUIRE_TOOLS") == "" {
		t.Skip("GnuCOBOL is not installed")
	}
	r := newRig(t)
	r.command("LIBALLOC LM, LM")
	for n := range 2 * *copybooks {
		b, dialect := randomBook{Rand: rand.New(rand.NewPCG(uint64(n), 0))}, []string{"STANDARD", "GCOS"}[n%2]
		want := b.group(2, 40)
		for overlaps(b.text.String(), dialect) {
			b.text.Reset()
			want = b.group(2, 40)
		}
		r.submit(fmt.Sprintf(`$JOB J; COBOL *P, LM, DIALECT=%s; STEP P, FILE=LM; ASSIGN O, OUT%d; ENDSTEP;
$INPUT P;
IDENTIFICATION DIVISION. PROGRAM-ID. P.
ENVIRONMENT DIVISION. INPUT-OUTPUT SECTION. FILE-CONTROL. SELECT F ASSIGN TO O.
DATA DIVISION. FILE SECTION. FD F. 01 R.
%s
WORKING-STORAGE SECTION. 01 W.
%[3]s
PROCEDURE DIVISION. OPEN OUTPUT F. WRITE R FROM W. CLOSE F.
$ENDINPUT;
$ENDJOB;`, dialect, n, b.text.String()))
		r.settle()
		file, form := fmt.Sprint("OUT", n), Form{Copybook: []byte(b.text.String()), Dialect: dialect}
		var text, written, again strings.Builder
		_, err := r.ExportAs(r.ctx, file, &text, form)
		require.NoError(t, err, r.listing(RON(n+1))+b.text.String())
		rows, err := csv.NewReader(strings.NewReader(text.String())).ReadAll()
		require.NoError(t, err)
		require.Equal(t, [][]string{want}, rows[1:], b.text.String())

		_, err = r.ImportAs(r.ctx, "rows", strings.NewReader(text.String()), "NEW."+file, form)
		require.NoError(t, err)
		for name, to := range map[string]*strings.Builder{file: &written, "NEW." + file: &again} {
			_, err = r.ExportAs(r.ctx, name, to, Form{Format: "variable"})
			require.NoError(t, err)
		}
		require.Equal(t, written.String(), again.String(), b.text.String())
	}
	r.finish()
}
