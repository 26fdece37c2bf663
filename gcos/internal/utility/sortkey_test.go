package utility

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"dps7/gcos/internal/code"
	"dps7/machine/rc"
)

var ebcdic, _ = code.Named("EBCDIC")

// numberForms write a number of up to five digits as a field.
var numberForms = []struct {
	kind  string
	page  *code.Page
	field func(digits []byte, n int) []byte
}{
	{"BINARY", code.Latin1, func(_ []byte, n int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(n)) }},
	{"PACKED", code.Latin1, func(digits []byte, n int) []byte {
		field, _ := hex.DecodeString(string(digits) + "C")
		if n < 0 {
			field[2] |= 1
		}
		return field
	}},
	{"ZONED", code.Latin1, func(digits []byte, n int) []byte {
		if n < 0 {
			digits[4] += 'p' - '0'
		}
		return digits
	}},
	{"ZONED", ebcdic, func(digits []byte, n int) []byte {
		field := code.Latin1.Translate(nil, digits, ebcdic)
		field[4] &= 0xCF
		if n < 0 {
			field[4] |= 0x10
		}
		return field
	}},
}

func TestNumericKeysCompareAsTheirNumbers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		numbers := rapid.SliceOfN(rapid.IntRange(-99999, 99999), 2, 2).Draw(t, "numbers")
		descending := rapid.Bool().Draw(t, "descending")
		want := cmp.Compare(numbers[0], numbers[1])
		if descending {
			want = -want
		}
		for _, form := range numberForms {
			var keys [2][]byte
			for i, n := range numbers {
				field := form.field(fmt.Appendf(nil, "%05d", max(n, -n)), n)
				k := sortKey{offset: 1, size: len(field), kind: form.kind, descending: descending}
				key, err := k.append(nil, append([]byte{'x'}, field...), form.page, form.page)
				require.NoError(t, err)
				require.Len(t, key, k.length())
				keys[i] = key
			}
			require.Equal(t, want, bytes.Compare(keys[0], keys[1]), "%s in %s", form.kind, form.page.Name)
		}
	})
}

func TestFieldsThatSortAlike(t *testing.T) {
	for _, c := range [][3]string{{"ZONED", "00}", "000"}, {"ZONED", "  7", "00G"}, {"ZONED", "01J", "01q"}, {"PACKED", "\x00\x00\x0d", "\x00\x00\x0f"}, {"CHAR", "A", "A  "}} {
		k := sortKey{size: 3, kind: c[0]}
		one, err := k.append(nil, []byte(c[1]), code.Latin1, ebcdic)
		require.NoError(t, err)
		two, err := k.append(nil, []byte(c[2]), code.Latin1, ebcdic)
		require.NoError(t, err)
		assert.Equal(t, one, two, "%q", c)
	}
}

func TestFieldsThatAreNoNumbers(t *testing.T) {
	for _, c := range [][2]string{{"ZONED", "-1"}, {"ZONED", "A1"}, {"ZONED", "1"}, {"PACKED", "\x12\x34"}, {"PACKED", "\x1a\x3c"}, {"BINARY", ""}} {
		_, err := sortKey{size: 2, kind: c[0]}.append(nil, []byte(c[1]), code.Latin1, code.Latin1)
		assert.Equal(t, rc.DataErr, rc.Of(err), "%q", c)
	}
}
