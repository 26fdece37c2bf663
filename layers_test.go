package dps7

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// rows is the table of docs/architecture.md, from the bottom.
var rows = map[string]int{"internal": 0, "disk": 1, "tape": 1, "jcl": 1, "examples": 1, "machine": 2, "jas": 3, "gcos": 4, "console": 5, "cmd": 6}

func TestPackagesImportOnlyFromBelow(t *testing.T) {
	imports := 0
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		from, _, _ := strings.Cut(filepath.ToSlash(path), "/")
		require.Contains(t, rows, from, "%s is in no layer", path)
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		require.NoError(t, err)
		for _, spec := range file.Imports {
			name, err := strconv.Unquote(spec.Path.Value)
			require.NoError(t, err)
			if name, ours := strings.CutPrefix(name, "dps7/"); ours {
				to, _, _ := strings.Cut(name, "/")
				require.True(t, to == from || rows[to] < rows[from], "%s imports %s", path, name)
				imports++
			}
		}
		return nil
	})
	require.NoError(t, err)
	require.Positive(t, imports)
}
