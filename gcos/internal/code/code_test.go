package code

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/machine/rc"
)

func everyByte() []byte {
	all := make([]byte, 256)
	for b := range all {
		all[b] = byte(b)
	}
	return all
}

func TestPagesAgreeWithIconv(t *testing.T) {
	for _, page := range pages {
		iconv := exec.Command("iconv", "-f", strings.Replace(page.Name, "EBCDIC", "IBM", 1), "-t", "UTF-8")
		iconv.Stdin = bytes.NewReader(everyByte())
		want, err := iconv.Output()
		if err != nil && os.Getenv("DPS7_REQUIRE_TOOLS") == "" {
			t.Skipf("no iconv that knows %s: %v", page.Name, err)
		}
		require.NoError(t, err)
		assert.Equal(t, string(want), string(page.Decode(nil, everyByte())), page.Name)
	}
}

func TestEveryByteSurvivesEveryPage(t *testing.T) {
	all := everyByte()
	for _, page := range pages {
		back, err := page.Encode(nil, page.Decode(nil, all))
		require.NoError(t, err)
		assert.Equal(t, all, back, "%s through UTF-8", page.Name)
		for _, other := range pages {
			assert.Equal(t, all, other.Translate(nil, page.Translate(nil, all, other), page), "%s through %s", page.Name, other.Name)
		}
	}
}

func TestKnownBytes(t *testing.T) {
	for name, want := range map[string]string{
		"ASCII":      "A 0|[^\xe9",
		"LATIN1":     "A 0|[^\xe9",
		"EBCDIC":     "\xc1\x40\xf0\x4f\xba\xb0\x51",
		"EBCDIC297":  "\xc1\x40\xf0\xbb\x90\x5f\xc0",
		"EBCDIC500":  "\xc1\x40\xf0\xbb\x4a\x5f\x51",
		"EBCDIC1047": "\xc1\x40\xf0\x4f\xad\x5f\x51",
	} {
		page, ok := Named(name)
		require.True(t, ok, name)
		got, err := page.Encode(nil, []byte("A 0|[^é"))
		require.NoError(t, err)
		assert.Equal(t, []byte(want), got, name)
		assert.Equal(t, want[1], page.Blank())
		assert.Equal(t, got[:1], page.Trim(got[:2]))
	}
}

func TestNames(t *testing.T) {
	for _, name := range Names() {
		_, ok := Named(name)
		assert.True(t, ok, name)
	}
	_, ok := Named("")
	assert.False(t, ok)
}

func TestEncodeNamesWhatItCannotHold(t *testing.T) {
	_, err := Latin1.Encode([]byte("kept"), []byte("été 5€"))
	assert.EqualError(t, err, "column 6 has € (U+20AC), which ISO8859-1 cannot hold")
	assert.Equal(t, rc.DataErr, rc.Of(err))
	_, err = Latin1.Encode(nil, []byte("a\xff"))
	assert.ErrorContains(t, err, "column 2")
}

func TestPrintable(t *testing.T) {
	assert.Equal(t, "é.[2J.\t..€", string(Printable(nil, []byte("é\x1b[2J\x00\t\u009b\xff€"))))
}
