//go:build unix

package wire

import (
	"errors"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// The child finds the shared file, its bell and the system's at these descriptors.
const (
	sharedFD = 3 + iota
	bellFD
	ringerFD
)

func mapShared(f *os.File) ([]byte, error) {
	return unix.Mmap(int(f.Fd()), 0, sharedBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

func closeAll(files ...*os.File) {
	for _, f := range files {
		f.Close()
	}
}

// Open returns the system's end, and the files that the child must have as its
// descriptors from 3 on. Close those once it has started. Crowded says that the two
// sides will share the processors with many other links, so that spinning would not pay.
func Open(crowded bool) (c *Conn, child []*os.File, err error) {
	f, err := createShared()
	if err != nil {
		return nil, nil, err
	}
	childBell, ringer, err1 := os.Pipe()
	bell, childRinger, err2 := os.Pipe()
	// Writing claims the space, so that a full disk is an error here and no signal later.
	_, err = f.Write(make([]byte, sharedBytes))
	var shared []byte
	if err = errors.Join(err, err1, err2); err == nil {
		shared, err = mapShared(f)
	}
	if err != nil {
		closeAll(f, childBell, ringer, bell, childRinger)
		return nil, nil, err
	}
	if !crowded && runtime.NumCPU() > 1 {
		shared[spinByte] = 1
	}
	return newConn(shared, systemSide, bell, ringer, func() {
		closeAll(bell, ringer)
		_ = unix.Munmap(shared)
	}), []*os.File{f, childBell, childRinger}, nil
}

// Inherit returns the child's end.
func Inherit() (*Conn, error) {
	var stat unix.Stat_t
	if unix.Fstat(sharedFD, &stat) != nil || stat.Size != sharedBytes {
		return nil, errors.New("this program is a dps7 load module: import it into a library, and run it with STEP")
	}
	f, bell, ringer := os.NewFile(sharedFD, "shared"), os.NewFile(bellFD, "bell"), os.NewFile(ringerFD, "ringer")
	defer f.Close()
	unix.CloseOnExec(bellFD)
	unix.CloseOnExec(ringerFD)
	shared, err := mapShared(f)
	if err != nil {
		return nil, err
	}
	return newConn(shared, childSide, bell, ringer, func() {
		closeAll(bell, ringer)
		_ = unix.Munmap(shared)
	}), nil
}
