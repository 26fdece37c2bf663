package jas

import "dps7/disk"

// A marker says that the frames before it were synced. It is a frame with the
// complement of their tag, holding the seq (u64) and time (i64) of their last
// piece, and is written where the next frame will go.
//
// It is written before the commit is acknowledged, but is not synced: it
// outlives a killed process, and a power cut if the host has written it back.
const (
	markerBytes  = 16
	markerBlocks = 1
)

func markerTag(tag uint64) uint64 { return ^tag }

func writeMarker(f *disk.File, at int64, tag uint64, last mark) {
	var room [markerBytes]byte
	data := le.AppendUint64(le.AppendUint64(room[:0], uint64(last.Seq)), uint64(last.Time))
	_, _ = f.WriteFrame(at, markerTag(tag), data) // the commit stands without it
}

func readMarker(data []byte) (last mark, ok bool) {
	if len(data) < markerBytes {
		return last, false
	}
	return mark{Seq(le.Uint64(data)), Stamp(le.Uint64(data[8:]))}, true
}
