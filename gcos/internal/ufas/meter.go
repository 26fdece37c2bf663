package ufas

import "sync/atomic"

// Meter has each CI that the handle reads from the volume counted in cis, and each
// that is written there with its changes, whoever asks for the write. One that is
// found in the buffers costs nothing.
func (h *Handle) Meter(cis *atomic.Int64) { h.meter = cis }

func countTransfer(meter *atomic.Int64) {
	if meter != nil {
		meter.Add(1)
	}
}
