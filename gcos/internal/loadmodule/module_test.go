package loadmodule

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"os"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var sample = Module{
	Kind: COBOL, Host: Host, Created: time.Date(2001, 1, 1, 9, 0, 0, 0, time.UTC), Entry: "POST",
	Objects: []Object{
		{Compiler: "3.1.2.0", Source: "deck", Programs: []string{"POST"}, Calls: []string{"SUB"}, Size: 4, Code: []byte("main")},
		{Compiler: "3.2.0", Programs: []string{"SUB"}, Size: 3, Code: []byte("sub")},
	},
}

// stored lays a member out as the package's comment says.
func stored(version uint16, header, code string) []byte {
	data := binary.BigEndian.AppendUint16([]byte("DPS7LM"), version)
	data = append(binary.BigEndian.AppendUint32(data, uint32(len(header))), header+code...)
	sum := sha256.Sum256(data)
	return append(data, sum[:]...)
}

func TestAModuleComesBackOrIsRefused(t *testing.T) {
	data, err := sample.Encode()
	require.NoError(t, err)
	m, err := Decode("M", data)
	require.NoError(t, err)
	require.Equal(t, sample, m)
	for i := range data {
		flipped := bytes.Clone(data)
		flipped[i] ^= 1
		_, err := Decode("M", flipped)
		require.Error(t, err, "byte %d flipped", i)
		_, err = Decode("M", data[:i])
		require.Error(t, err, "cut at %d", i)
	}
}

func TestTheFormatHasRoomToGrow(t *testing.T) {
	m, err := Decode("M", stored(1, `{"kind":"FORTRAN","later":1,"objects":[{"size":2,"later":[]}]}`, "ab"))
	require.NoError(t, err)
	assert.Equal(t, "ab", string(m.Objects[0].Code))
	assert.ErrorContains(t, m.CheckHost("M"), `of the kind "FORTRAN"`)

	_, err = Decode("M", stored(2, `{}`, ""))
	assert.ErrorContains(t, err, "M is a load module of format 2")
	for _, header := range []string{`[`, `{}`, `{"objects":[{"size":-1}]}`, `{"objects":[{"size":1}]}`, `{"objects":[{"size":3}]}`} {
		_, err := Decode("M", stored(1, header, "ab"))
		assert.ErrorContains(t, err, "M is not a sound load module", header)
	}
}

func TestOnlyAnExecutableThatUsesTheAPIIsAModule(t *testing.T) {
	self, err := os.Executable()
	require.NoError(t, err)
	executable, err := os.ReadFile(self)
	require.NoError(t, err)
	_, err = FromHost("self", executable, sample.Created)
	require.ErrorContains(t, err, "does not use the package")

	executable = append(executable, api...)
	m, err := FromHost("self", executable, sample.Created)
	require.NoError(t, err)
	assert.NoError(t, m.CheckHost("self"))
	assert.Equal(t, runtime.Version(), m.Objects[0].Compiler)
	back, err := m.ToHost()
	require.NoError(t, err)
	assert.True(t, bytes.Equal(executable, back))
}
