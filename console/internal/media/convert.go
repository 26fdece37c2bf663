package media

import (
	"errors"
	"fmt"
	"os"

	"dps7/console/internal/plural"
	"dps7/tape"
)

// A Conversion counts what was copied to another container.
type Conversion struct {
	From        string `json:"from"`
	To          string `json:"to"`
	Blocks      int64  `json:"blocks"`
	Marks       int64  `json:"marks"`
	LostFlags   int64  `json:"lost_flags"`
	EmptyBlocks int64  `json:"empty_blocks"`
}

// Convert copies a reel to an empty file, up to any damage. With an error the copy is of no use.
func Convert(img *Image, out *os.File, to tape.Container, found *Findings) (*Conversion, error) {
	source, err := img.mount()
	if err != nil {
		return nil, err
	}
	target, err := tape.Mount(hostFile{out}, tape.MountOptions{Hint: to})
	if err != nil {
		return nil, err
	}
	copied, err := tape.Copy(target, source)
	if unsynced := target.Sync(); unsynced != nil {
		return nil, unsynced
	}
	if errors.Is(err, tape.ErrDamaged) {
		found.problem(img, fmt.Errorf("%w; what comes before is converted", err))
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", img.Name, err)
	}
	if copied.LostFlags > 0 {
		found.warn("%v cannot hold the flag of a block read in error: the copy has %s that will pass for good, from block %d; a .tap keeps flags",
			to, plural.Count(copied.LostFlags, "block"), copied.FirstLostFlag)
	}
	if copied.EmptyBlocks > 0 {
		found.warn("the copy lacks %s of no bytes", plural.Count(copied.EmptyBlocks, "block"))
	}
	return &Conversion{source.Container().String(), to.String(), copied.Blocks, copied.Marks, copied.LostFlags, copied.EmptyBlocks}, nil
}
