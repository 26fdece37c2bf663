package disk

// VTOCArea lets a test write a VTOC that has sound checksums.
func (v *Volume) VTOCArea() *File { return v.area }

// SealFrame gives blocks that start like a frame the checksum of one.
func (f *File) SealFrame(at int64, blocks []byte) {
	var data []byte
	for size, rest := f.BlockSize(), blocks; len(rest) > 0; rest = rest[size:] {
		data = append(data, rest[:size-SealSize]...)
	}
	length := min(int(le.Uint32(blocks[16:])), len(data)-frameHeader)
	le.PutUint32(blocks[4:], frameSum(at, blocks, data[frameHeader:][:length]))
}
