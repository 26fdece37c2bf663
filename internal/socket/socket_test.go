package socket

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDeepPathIsReachedByAShortName(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("deep/", 30), "socket")
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, nil, 0o666))
	for _, reach := range []func(string, func(string) error) error{WithAddress, withLink} {
		require.NoError(t, reach(path, func(address string) error {
			assert.LessOrEqual(t, len(address), maxAddressBytes)
			_, err := os.Lstat(address)
			return err
		}))
	}
}
