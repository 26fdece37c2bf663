package code

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/machine/rc"
)

func TestEveryByteSurvivesEveryPage(t *testing.T) {
	all := make([]byte, 256)
	for b := range all {
		all[b] = byte(b)
	}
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
