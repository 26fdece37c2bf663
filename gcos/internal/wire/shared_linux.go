package wire

import (
	"os"

	"golang.org/x/sys/unix"
)

func createShared() (*os.File, error) {
	fd, err := unix.MemfdCreate("dps7", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	return os.NewFile(uintptr(fd), "shared"), nil
}
