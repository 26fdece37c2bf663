package tape

import (
	"errors"
	"fmt"
	"io"
)

// CopyReport says what Copy wrote, and what the target could not hold.
type CopyReport struct {
	Blocks, Marks int64

	// LostFlags counts blocks flagged in error that were written as good ones,
	// because only SIMH has the flag. FirstLostFlag is the first of them, by its
	// number on the source reel, from 1.
	LostFlags, FirstLostFlag int64

	// EmptyBlocks counts blocks of no bytes, which were left out.
	EmptyBlocks int64
}

// Copy replaces the contents of dst with all the blocks and marks of src, those
// past the logical end included, and syncs it. On an error, all that came before
// is copied and reported. The two reels must not share an image.
func Copy(dst, src *Reel) (CopyReport, error) {
	var report CopyReport
	if dst == src {
		return report, fmt.Errorf("%w: a reel cannot be copied onto itself", ErrWrongReel)
	}
	if err := dst.erase(Position{}, nil); err != nil {
		return report, err
	}
	err := copyFrames(dst, src, &report)
	if syncErr := dst.Sync(); syncErr != nil && !errors.Is(err, syncErr) {
		err = errors.Join(err, syncErr)
	}
	return report, err
}

func copyFrames(dst, src *Reel, report *CopyReport) error {
	for at := (Position{}); ; {
		f, err := src.frameAt(at, withData)
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
		at = f.next
		losesFlag := f.flagged && dst.Container() != SIMH
		f.flagged = f.flagged && !losesFlag
		if f.kind == blockFrame && len(f.data) == 0 && !f.flagged {
			report.EmptyBlocks++
			continue
		}
		if err := dst.put(dst.at, f, dst.capacity); err != nil {
			return fmt.Errorf("copy from offset %d: %w", f.start, err)
		}
		if f.kind == markFrame {
			report.Marks++
			continue
		}
		report.Blocks++
		if losesFlag {
			if report.LostFlags++; report.LostFlags == 1 {
				report.FirstLostFlag = at.blocks
			}
		}
	}
}
