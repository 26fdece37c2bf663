package disk

// Spoil overwrites a block with bytes that fail its checksum, as a fault in the
// medium would. It is for drills.
func (f *File) Spoil(block int64) error {
	return f.runs(block, 1, func(_ int, r run) error {
		return f.errorAt(block, f.vol.writeAt(make([]byte, f.BlockSize()), r.offset+int64(r.skip)))
	})
}
