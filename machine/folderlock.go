package machine

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"time"
)

// couplingFolder has the lock files of a coupled site, and a socket for each member.
// Nothing in it outlives the processes that use it.
const couplingFolder = "coupling"

const (
	// A note is padded with blanks.
	noteOffset, noteSize = 8, 248
	lockRetry            = time.Millisecond
)

type folderFileLock struct {
	root  *os.Root
	name  string
	file  *os.File
	noted bool
}

func (d *Folder) tryLock(name string) (hostLock, string, <-chan struct{}, error) {
	if err := d.makeFolder(couplingFolder); err != nil {
		return nil, "", nil, err
	}
	name = path.Join(couplingFolder, name)
	f, err := d.root.OpenFile(name, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, "", nil, err
	}
	got, err := tryLockFile(f)
	note := make([]byte, noteSize)
	n, _ := f.ReadAt(note, noteOffset)
	note = bytes.TrimSpace(note[:n])
	if got {
		l := &folderFileLock{d.root, name, f, len(note) > 0}
		l.setNote("") // that of a process that died
		return l, "", nil, nil
	}
	f.Close()
	return nil, string(note), soon(), err
}

// setNote may fail on a full host disk. The other member then waits, as for any lock with no note.
func (l *folderFileLock) setNote(note string) {
	if l.noted || note != "" {
		padded := bytes.Repeat([]byte(" "), noteSize)
		copy(padded, note)
		_, _ = l.file.WriteAt(padded, noteOffset)
		l.noted = note != ""
	}
}

func (l *folderFileLock) check() error {
	held, err := l.file.Stat()
	if err != nil {
		return err
	}
	if named, err := l.root.Stat(l.name); errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(held, named) {
		return fmt.Errorf("the lock file %s has been removed, so the members cannot see each other: END both, and load them again", l.name)
	}
	return nil
}

func (l *folderFileLock) unlock() {
	l.setNote("")
	unlockFile(l.file) // a child that is being started may share the descriptor for a moment
	l.file.Close()
}
