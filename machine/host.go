package machine

import "io"

// A Host holds the files of one site. Names are relative and use slashes.
// Changes to the set of names are durable when the call returns.
type Host interface {
	// Open opens a file that exists. A write-protected file opens for reading.
	Open(name string) (File, error)
	// Create makes an empty file, and its folder, replacing any file of that name.
	Create(name string) (File, error)
	// Rename replaces newName in one step.
	Rename(oldName, newName string) error
	Remove(name string) error
	// List names the files in a folder, in order. A missing folder is empty.
	List(folder string) ([]string, error)
	// Random is the source of identifiers that must never repeat.
	Random() uint64
}

// A File is an open host file. Writes are durable after Sync.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Size() (int64, error)
	Truncate(size int64) error
	Sync() error
	// Reserve claims space for a range inside the file, where the host can.
	Reserve(offset, length int64) error
	Writable() bool
}
