// Package disk keeps DPS 7000 disk volumes in image files.
//
// A [Volume] has a label, a volume table of contents (VTOC) and files made of
// extents. A [File] is an array of equal blocks. The last [SealSize] bytes of
// each block are a checksum of the block, its place and the file that owns it,
// so a block that is torn, misplaced, never written or left by an earlier
// file reads as [ErrDamaged].
//
// Two structures are built on blocks: a [Frame] is a byte string of any length
// that reads back whole or not at all, and a [Table] is a small map whose
// updates are atomic and durable.
//
// Changes to the VTOC and to a Table are durable when the call returns. Blocks
// and frames are durable after [Volume.Sync]. Mounting and reading change no
// byte of the image. A Volume and its files may be used from several
// goroutines. docs/formats.md gives the byte layouts.
package disk
