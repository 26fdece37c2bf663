package field

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"dps7/gcos/internal/code"
	"dps7/jcl"
	"dps7/machine/rc"
)

var (
	ebcdic, _ = code.Named("EBCDIC")
	plain     = NewCoding(code.Latin1, code.Latin1)
)

// punched writes five digits with the sign over one of them.
func punched(at int, page *code.Page, plus, minus string) func(n int) []byte {
	return func(n int) []byte {
		digits, signs := fmt.Appendf(nil, "%05d", max(n, -n)), plus
		if n < 0 {
			signs = minus
		}
		digits[at] = signs[digits[at]-'0']
		return code.Latin1.Translate(nil, digits, page)
	}
}

// A form writes a number of up to five digits as a field.
type form struct {
	kind  Type
	page  *code.Page
	write func(n int) []byte
}

var forms = []form{
	{Zoned, code.Latin1, punched(4, code.Latin1, "0123456789", "pqrstuvwxy")},
	{Zoned, code.Latin1, punched(4, code.Latin1, "{ABCDEFGHI", "}JKLMNOPQR")},
	{Zoned, ebcdic, punched(4, ebcdic, "{ABCDEFGHI", "}JKLMNOPQR")},
	{Leading, code.Latin1, punched(0, code.Latin1, "0123456789", "pqrstuvwxy")},
	{Leading, ebcdic, punched(0, ebcdic, "0123456789", "}JKLMNOPQR")},
	{LeadingSeparate, code.Latin1, func(n int) []byte { return fmt.Appendf(nil, "%+025d", n) }},
	{TrailingSeparate, ebcdic, func(n int) []byte {
		text := fmt.Appendf(nil, "%+06d", n)
		return code.Latin1.Translate(nil, append(text[1:], text[0]), ebcdic)
	}},
	{Packed, code.Latin1, func(n int) []byte {
		data, _ := hex.DecodeString(fmt.Sprintf("%05dC", max(n, -n)))
		if n < 0 {
			data[2] |= 1
		}
		return data
	}},
	{Binary, code.Latin1, func(n int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(n))[1:] }},
	{Binary, code.Latin1, func(n int) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)) }},
	{Float, code.Latin1, func(n int) []byte { return binary.LittleEndian.AppendUint32(nil, math.Float32bits(float32(n))) }},
	{Float, code.Latin1, func(n int) []byte { return binary.LittleEndian.AppendUint64(nil, math.Float64bits(float64(n))) }},
	{HexFloat, code.Latin1, func(n int) []byte {
		data := binary.BigEndian.AppendUint32(nil, 0x46<<24|uint32(max(n, -n))) // not normalized
		if n < 0 {
			data[0] |= 0x80
		}
		return data
	}},
}

func parse(text string) (*Condition, error) {
	statements, err := jcl.Parse("", "IF "+text)
	if err != nil {
		return nil, err
	}
	return ParseCondition(statements[0].Params)
}

func holds(t require.TestingT, condition, record string, c *Coding) bool {
	parsed, err := parse(condition)
	require.NoError(t, err)
	test, err := parsed.Test(c)
	require.NoError(t, err)
	met, err := test([]byte(record))
	require.NoError(t, err)
	return met
}

func TestFieldsCompareAsTheirNumbers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.SliceOfN(rapid.IntRange(-99999, 99999), 2, 2).Draw(t, "numbers")
		other := rapid.SampledFrom(forms).Filter(func(f form) bool {
			return f.kind == Packed || f.kind == Binary || f.kind == Float || f.kind == HexFloat
		}).Draw(t, "other")
		want := cmp.Compare(n[0], n[1])
		relation := []string{"LT", "EQ", "GT"}[1+want]
		for _, form := range forms {
			c, left, right := NewCoding(form.page, form.page), form.write(n[0]), other.write(n[1])
			f := Field{1, len(left), form.kind}
			var keys [2][]byte
			for i := range keys {
				key, err := f.AppendKey(nil, append([]byte{'x'}, form.write(n[i])...), c)
				require.NoError(t, err)
				require.Len(t, key, f.KeySize())
				keys[i] = key
			}
			require.Equal(t, want, bytes.Compare(keys[0], keys[1]), "%s in %s", form.kind, form.page.Name)
			condition := fmt.Sprintf("1,%d,%s,EQ,%d AND 1,%[1]d,%[2]s,%[4]s,(%d,%d,%s)", len(left), form.kind, n[0], relation, len(left)+1, len(right), other.kind)
			require.True(t, holds(t, condition, string(left)+string(right), c), condition)
		}
	})
}

func TestFieldsThatSortAlike(t *testing.T) {
	for _, c := range [][3]string{
		{"ZONED", "00}", "000"}, {"ZONED", "  7", "00G"}, {"ZONED", "01J", "01q"}, {"LEADSEP", "-00", "   "},
		{"PACKED", "\x00\x00\x0d", "\x00\x00\x0f"}, {"CHAR", "A", "A  "}, {"FLOAT", "\x00\x00\x00\x80", "\x00\x00\x00\x00"},
		{"HEXFLOAT", "\x41\x10\x00\x00", "\x43\x00\x10\x00"}, {"HEXFLOAT", "\xC5\x00\x00\x00", "\x00\x00\x00\x00"},
	} {
		f, coding := Field{0, len(c[2]), Type(c[0])}, NewCoding(code.Latin1, ebcdic)
		one, err := f.AppendKey(nil, []byte(c[1]), coding)
		require.NoError(t, err)
		two, err := f.AppendKey(nil, []byte(c[2]), coding)
		require.NoError(t, err)
		assert.Equal(t, one, two, "%q", c)
	}
}

func TestFieldsThatAreNoNumbers(t *testing.T) {
	for _, c := range [][2]string{
		{"ZONED", "-001"}, {"ZONED", "A001"}, {"ZONED", "1"}, {"ZONED", "12  "}, {"LEADING", "001J"}, {"LEADSEP", "0001"}, {"TRAILSEP", "-001"},
		{"PACKED", "\x00\x00\x12\x34"}, {"PACKED", "\x00\x00\x1a\x3c"}, {"BINARY", ""}, {"FLOAT", "\x00\x00\xc0\x7f"},
	} {
		_, err := Field{0, 4, Type(c[0])}.AppendKey(nil, []byte(c[1]), plain)
		assert.Equal(t, rc.DataErr, rc.Of(err), "%q", c)
	}
}

func TestConditions(t *testing.T) {
	for _, c := range []struct {
		condition, record string
		want              bool
	}{
		{"1,1,EQ,'A' OR 1,1,EQ,'B' AND 2,1,EQ,'X'", "AY", true},
		{"(1,1,EQ,'A' OR 1,1,EQ,'B') AND (2,1,EQ,'X')", "AY", false},
		{"1,1,EQ,'D' AND 2,3,ZONED,GT,5", "HEAD", false},
		{"1,1,EQ,'H' OR 2,3,ZONED,GT,5", "HEAD", true},
		{"1,5,CHAR,EQ,'é'", "\xe9", true},
		{"1,3,GE,(4,1)", "A  A", true},
		{"1,3,LE,(4,1)", "AB A", false},
		{"1,8,UBINARY,EQ,18446744073709551615", "\xff\xff\xff\xff\xff\xff\xff\xff", true},
		{"1,20,ZONED,NE,10000000000000000000", "10000000000000000001", true},
		{"1,4,FLOAT,EQ,0.1", "\xcd\xcc\xcc\x3d", true},
		{"1,4,HEXFLOAT,EQ,-118.625", "\xc2\x76\xa0\x00", true},
	} {
		assert.Equal(t, c.want, holds(t, c.condition, c.record, plain), c.condition)
	}
	assert.True(t, holds(t, "1,1,GT,'Z'", "1", NewCoding(code.Latin1, ebcdic)))
	assert.True(t, holds(t, "1,1,LT,'A'", "\xf1", NewCoding(ebcdic, code.Latin1)))
}

func TestBadConditions(t *testing.T) {
	for condition, cause := range map[string]string{
		"1,2":                       "needs EQ, NE, LT, LE, GT or GE after 2",
		"0,2,EQ,'A'":                "a field's place",
		"1,,EQ,'A'":                 "between these commas",
		"1,2,PD,EQ,1":               "here, not PD",
		"1,2,EQ,AB":                 "text in quotes",
		"1,2,EQ,'ABC'":              "longer than the field (1,2)",
		"1,2,ZONED,EQ,1.5":          "a whole number",
		"1,4,FLOAT,EQ,1E99":         "that the field can hold",
		"1,3,FLOAT,EQ,1":            "4 or 8 bytes",
		"1,2,ZONED,EQ,(3,2)":        "cannot be compared with a CHAR one",
		"1,2,EQ,(3,2,X)":            "a type or the field's end",
		"(1,1,EQ,'A') (1,1,EQ,'B')": "AND or OR here",
		"(1,1,EQ,'A') OR":           "after OR",
		"()":                        "a comparison here",
		"LOC=1,1,EQ,'A'":            "not LOC=1",
	} {
		_, err := parse(condition)
		assert.ErrorContains(t, err, cause, condition)
	}
}
