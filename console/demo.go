package console

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"dps7/console/internal/demo"
	"dps7/examples/bank"
)

const afterDemo = `
Next, keep the bank and its decks, and look around:

    dps7 demo --keep bank
`

const afterKeptDemo = `    dps7 --site DIR export BANK.ACCOUNTS
    dps7 --site DIR run DIR/decks/2-transfer.jcl
    dps7 --site DIR console
`

// Demo tells the bank's story on a site of its own, which it removes; or with
// keep, on one that it leaves in that folder.
func (s Session) Demo(ctx context.Context, keep string) error {
	dir := keep
	if keep == "" {
		var err error
		if dir, err = os.MkdirTemp("", "dps7-demo-"); err != nil {
			return err
		}
		defer os.RemoveAll(dir)
	} else if entries, err := os.ReadDir(keep); len(entries) > 0 {
		return usagef("%s is not empty, and the demo needs a site of its own", keep)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return &UsageError{err}
	}
	out := &watchedWriter{w: s.Stdout}
	p := &printer{w: out}
	p.line("This is a real run, on a new site. The indented lines are the system's own.")
	if err := demo.Tell(ctx, dir, out); err != nil {
		return err
	}
	if keep == "" {
		p.printf("%s%s", afterDemo, strings.ReplaceAll(afterKeptDemo, "DIR", "bank"))
	} else if err := os.CopyFS(filepath.Join(keep, "decks"), bank.Decks); err != nil {
		return err
	} else {
		p.printf("\nThe site and its decks are kept. Next:\n\n%s", strings.ReplaceAll(afterKeptDemo, "DIR", keep))
	}
	return unwritten(out.err)
}
