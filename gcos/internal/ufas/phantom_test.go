package ufas_test

import (
	"context"
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine/rc"
)

// A reader that has found nothing somewhere keeps a writer from putting something there.
func TestTheEndOfAFileIsLockedToo(t *testing.T) {
	cursor := func(h *ufas.Handle) *ufas.Cursor {
		c, err := h.Cursor(0)
		require.NoError(t, err)
		c.Start(key(9))
		if h.File().Attributes().Keys == nil {
			c.Start(ufas.Number(9000))
		}
		return c
	}
	next := func(h *ufas.Handle) error { _, err := cursor(h).Next(); return err }
	previous := func(h *ufas.Handle) error { _, err := cursor(h).Previous(true); return err }
	get := func(h *ufas.Handle) error { _, err := h.Get(ufas.Number(1), false); return err }
	for organization, reads := range map[ufas.Organization][]func(*ufas.Handle) error{
		ufas.Sequential: {next, get}, ufas.Relative: {next, previous, get}, ufas.Indexed: {next, previous},
	} {
		for i, read := range reads {
			r, a := newRig(t, tiny), keyed
			if a.Organization = organization; organization != ufas.Indexed {
				a.Keys = nil
			}
			file, locks := r.allocate(place{fsa, "A"}, a), gac.NewTable(r.jas.Latch())
			reader, writer := r.share("reader", locks), r.share("writer", locks)
			writer.owner.Patience = func(ctx context.Context) (context.Context, func()) {
				ctx, cancel := context.WithCancel(ctx)
				cancel()
				return ctx, cancel
			}
			err := read(reader.mustOpen(file, jas.Before))
			require.True(t, err == io.EOF || rc.Of(err) == rc.RecNfd, err)
			h := writer.mustOpen(file, jas.Before)
			require.ErrorIs(t, h.Put(nil, key(1)), context.Canceled, "%s, read %d", organization, i)
			require.NoError(t, reader.Commit(nil))
			require.NoError(t, h.Put(nil, key(1)))
		}
	}
}
