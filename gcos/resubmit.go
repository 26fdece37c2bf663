package gcos

import (
	"context"
	"io"
)

// Resubmit is Submit for a deck whose first jobs were queued before a crash. It
// passes over so many.
func (s *System) Resubmit(ctx context.Context, name string, text io.Reader, queued int, each func(Submission) error) error {
	d := newDeck(name, text)
	for range queued {
		if _, err := d.reader.Next(nil); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
	}
	return s.submit(ctx, d, each)
}
