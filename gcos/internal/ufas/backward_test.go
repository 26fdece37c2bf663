package ufas_test

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/ufas"
	"dps7/jas"
)

func TestPreviousIsNextInReverse(t *testing.T) {
	indexed, relative := keyed, keyed
	indexed.Keys = []ufas.Key{{Size: 8}, {Offset: 6, Size: 2, Duplicates: true}}
	relative.Organization, relative.Keys = ufas.Relative, nil
	for _, a := range []ufas.Attributes{indexed, relative} {
		r := newRig(t, tiny)
		r.update(r.allocate(place{fsa, "A"}, a), jas.Before, func(h *ufas.Handle) {
			r.put(h, 0, 900)
			// Gaps of whole CIs, and at both ends.
			for n := range 900 {
				if gone := key(n); n < 3 || n > 890 || n/100%2 == 1 || n%7 == 0 {
					if a.Keys == nil {
						gone = ufas.Number(int64(n + 1))
					}
					require.NoError(t, h.Delete(gone))
				}
			}
			for index := range max(1, len(a.Keys)) {
				c, err := h.Cursor(index)
				require.NoError(t, err)
				var records [][]byte
				for record, err := c.Next(); err != io.EOF; record, err = c.Next() {
					require.NoError(t, err)
					records = append(records, bytes.Clone(record))
				}
				require.Len(t, records, int(h.Records()))
				for i, want := range slices.Backward(records) {
					record, err := c.Previous(i == len(records)-1)
					require.NoError(t, err)
					require.Equal(t, want, record)
				}
				_, err = c.Previous(false)
				require.Equal(t, io.EOF, err)
			}
		})
	}
}
