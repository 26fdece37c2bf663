package tape_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"

	"dps7/tape"
)

func ansi(text string) []byte { return fmt.Appendf(nil, "%-80s", text) }

func ibm(text string) []byte {
	p, err := charmap.CodePage037.NewEncoder().Bytes(ansi(text))
	if err != nil {
		panic(err)
	}
	return p
}

func day(year int, month time.Month, d int) time.Time {
	return time.Date(year, month, d, 0, 0, 0, 0, time.UTC)
}

// foreign returns the blocks of a volume with one file.
func foreign(code func(string) []byte, hdr2 string, data ...[]byte) [][]byte {
	blocks := [][]byte{code("VOL1THEIRS"), code("HDR1THEIR.FILE"), code("HDR2" + hdr2), nil}
	return append(append(blocks, data...), nil, code("EOF1"), code("EOF2"), nil, nil)
}

func TestLabelLayout(t *testing.T) {
	r, m := newVolume(t, "TAP001", tape.MountOptions{})
	require.Empty(t, files(t, r))
	h := tape.Header{
		Name: "BANK.ACCOUNTS.MONTHLY.SAVE", Note: "IBM297", Created: day(2024, 2, 29), Expires: day(9999, 12, 31),
		Format: tape.Format{Records: tape.FB, RecordSize: 9, BlockSize: 18},
	}
	writeFile(t, r, 1, h, "123456789")
	require.Equal(t, [][]byte{
		ibm("VOL1TAP001                               OWNER"),
		ibm("HDR1UNTS.MONTHLY.SAVETAP00100010001      024060 993650000000DPS7"),
		ibm("HDR2F000180000940DPS7    /00000000    B"),
		ibm("UHL1BANK.ACCOUNTS.MONTHLY.SAVE                  IBM297                        D7"),
		nil, []byte("123456789"), nil,
		ibm("EOF1UNTS.MONTHLY.SAVETAP00100010001      024060 993650000001DPS7"),
		ibm("EOF2F000180000940DPS7    /E3069283    B"),
		nil, nil,
	}, allBlocks(t, m))

	f := files(t, r)[0]
	require.Equal(t, h, f.Header)
	require.True(t, f.Matches("bank.accounts.monthly.save"))
	require.False(t, f.Matches("SHOP.ACCOUNTS.MONTHLY.SAVE"))
	v, err := r.Volume()
	require.NoError(t, err)
	require.Equal(t, tape.Volume{Labels: tape.IBM, Serial: "TAP001", Owner: "OWNER"}, v)
}

func TestLabelsRefuseWhatTheyCannotHold(t *testing.T) {
	r, m := newVolume(t, "TAP001", tape.MountOptions{})
	m.changes = 0
	require.ErrorIs(t, r.Init("TOOLONG", ""), tape.ErrLabel)
	for _, h := range []tape.Header{{Name: strings.Repeat("N", 45)}, {Name: "€"}, {Note: "a\nb"}, {Created: day(1899, 1, 1)}} {
		_, err := r.Create(1, h, nil)
		require.ErrorIs(t, err, tape.ErrLabel)
	}
	require.Zero(t, m.changes)
	writeFile(t, r, 1, tape.Header{Name: strings.Repeat("É", 44)})
	require.Equal(t, strings.Repeat("É", 44), files(t, r)[0].Name)
}

func TestSloppyLabels(t *testing.T) {
	m := recorded(t, tape.AWS,
		ibm("VOL1SLOPPY"), ibm("UVL1"),
		ibm("HDR1"), ibm("HDR2F0000000000"), ibm("HDR3"), nil, nil, ibm("EOF1"), ibm("UTL1"), nil,
		ibm("HDR1NO.TRAILER"), nil, []byte("x"), nil,
		ibm("HDR1UNTS.MONTHLY.SAVE      0001****       89346"), ibm("UHL1NOT A NAME"), nil, []byte("ab"), nil, ibm("EOF1"))
	r := remount(t, m)
	list := files(t, r)
	require.Len(t, list, 3)
	requireFile(t, r, 1, tape.ReadOptions{})
	require.Equal(t, tape.Unfinished, list[1].State)
	records, err := readFile(r, 2, tape.ReadOptions{})
	require.ErrorIs(t, err, tape.ErrUnfinished)
	require.Equal(t, []string{"x"}, records)
	require.True(t, list[2].Matches("BANK.ACCOUNTS.MONTHLY.SAVE"))
	require.Equal(t, day(1989, 12, 12), list[2].Created)
	require.Equal(t, 3, list[2].FSN)

	writeFile(t, r, 4, tape.Header{}, "new")
	requireFile(t, r, 3, tape.ReadOptions{Format: tape.Format{Records: tape.FB, RecordSize: 1}}, "a", "b")
	requireFile(t, r, 4, tape.ReadOptions{}, "new")
}

func TestForeignRecordFormats(t *testing.T) {
	text := func(s string) []byte { return []byte(s) }
	for name, c := range map[string]struct {
		blocks [][]byte
		want   []string // nil for damage
	}{
		"D":           {foreign(ansi, "D0204800100", text("0006ab00040005c^^^^^")), []string{"ab", "", "c"}},
		"D prefixed":  {foreign(ansi, fmt.Sprintf("%-46s04", "D0204800100"), text("00100006ab")), []string{"ab"}},
		"S":           {foreign(ansi, "S0204800000", text("00006a10006b"), text("20006c"), text("30006d^^")), []string{"a", "bcd"}},
		"F padded":    {foreign(ansi, "F0001000002", text("abc^^^^")), []string{"ab", "c^"}},
		"VBS":         {foreign(ibm, "V", fromHex("000e0000 00050000 61 00050100 62"), fromHex("00090000 00050200 63")), []string{"a", "bc"}},
		"F short":     {foreign(ibm, "F0001000002", text("abc")), nil},
		"D no length": {foreign(ansi, "D", text("abcdef")), nil},
		"V too long":  {foreign(ibm, "V", fromHex("00090000 00060000 61")), nil},
		"VS unended":  {foreign(ibm, "V", fromHex("00090000 00050100 61")), nil},
		"VS no start": {foreign(ibm, "V", fromHex("00090000 00050200 61")), nil},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := readFile(remount(t, recorded(t, tape.SIMH, c.blocks...)), 1, tape.ReadOptions{})
			if c.want == nil {
				require.ErrorIs(t, err, tape.ErrDamaged)
				require.NotErrorIs(t, err, tape.ErrUnfinished)
				return
			}
			require.NoError(t, err)
			require.Equal(t, c.want, got)
		})
	}
}

func TestTrailerVouchesForTheData(t *testing.T) {
	r, m := newVolume(t, "COUNT", tape.MountOptions{})
	writeFile(t, r, 1, tape.Header{}, "a", "b")
	const firstData = 5
	blocks := allBlocks(t, m)

	blocks[firstData] = []byte("A")
	r = remount(t, recorded(t, tape.AWS, blocks...))
	_, err := readFile(r, 1, tape.ReadOptions{})
	require.ErrorContains(t, err, "checksum")
	_, err = r.Append(tape.Format{}, nil)
	require.ErrorIs(t, err, tape.ErrDamaged)

	r = remount(t, recorded(t, tape.AWS, append(blocks[:firstData], blocks[firstData+1:]...)...))
	_, err = readFile(r, 1, tape.ReadOptions{})
	require.ErrorContains(t, err, "EOF1 counts 2 blocks but the file has 1")
	require.ErrorIs(t, files(t, r)[0].Err, tape.ErrDamaged)
	requireFile(t, r, 2, tape.ReadOptions{BypassLabels: true}, "b")
}
