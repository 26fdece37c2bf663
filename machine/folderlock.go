package machine

import (
	"bytes"
	"os"
	"path"
	"time"
)

// couplingFolder has the lock files of a coupled site, and a socket for each member.
// Nothing in it outlives the processes that use it.
const couplingFolder = "coupling"

const (
	// A note starts after the byte that Windows locks, and is padded with blanks.
	noteOffset, noteSize = 8, 248
	lockRetry            = time.Millisecond
)

type folderFileLock struct {
	file  *os.File
	noted bool
}

func (d *Folder) tryLock(name string) (hostLock, string, <-chan struct{}, error) {
	if err := d.makeFolder(couplingFolder); err != nil {
		return nil, "", nil, err
	}
	f, err := d.root.OpenFile(path.Join(couplingFolder, name), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, "", nil, err
	}
	got, err := tryLockFile(f)
	note := make([]byte, noteSize)
	n, _ := f.ReadAt(note, noteOffset)
	note = bytes.TrimSpace(note[:n])
	if got {
		l := &folderFileLock{f, len(note) > 0}
		l.setNote("") // that of a process that died
		return l, "", nil, nil
	}
	f.Close()
	again := make(chan struct{})
	time.AfterFunc(lockRetry, func() { close(again) })
	return nil, string(note), again, err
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

func (l *folderFileLock) unlock() {
	l.setNote("")
	unlockFile(l.file) // a child that is being started may share the descriptor for a moment
	l.file.Close()
}
