// Package jas is the Journalization Advanced Service: it makes updates to
// files atomic and durable, and rebuilds files from a save.
//
// A step is a [Unit], which runs one file recovery unit (FRU) after another,
// each ending in [Unit.Commit] or [Unit.Rollback]. An open [File] has a
// [Guard], and each unit that updates it has a [Use] of it.
//
// There is one Before Journal and one control table, and a [Journal] of After
// images for each of SYS, BLUE and GREEN. Its primary files are on disk, and a
// [Transfer] moves them to secondary files on tape.
//
// # Committing
//
// A file with After protection commits logically: the FRU's records go to the
// After Journal in one forced write, shared with every FRU that is committing
// at that moment. Its control intervals (CIs) are written later. Any other
// file is forced: its CIs are written and synced, and one update of the
// control table then commits them. So does it for an FRU with images in
// several journals, by storing the last piece for each.
//
// # Overwriting a CI
//
// The control table holds, for each file being updated, its state at its last
// restart point. Before a CI of that state is overwritten, its image is made
// durable in the Before Journal: in the file's base log when the new contents
// are committed, and in the FRU's own log when they are not.
//
// # Recovering
//
// Recovery writes those images back, which also repairs torn CIs, and then
// applies the committed After images as one more forced FRU. A rollforward is
// the second half of that, on a restored file. Both can be interrupted and run
// again.
//
// # The latch
//
// One mutex, [JAS.Latch], covers the JAS and the buffers of every file. The
// methods of File are called with it held, and the access method holds it
// when it calls the methods that say so. It is not held while a logical commit
// waits for its write.
package jas
