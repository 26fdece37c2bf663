package gcos

import (
	"fmt"

	"dps7/machine"
)

var errSystemReadOnly = fmt.Errorf("the image of the system volume %s is read-only", systemVolume)

// mountSystemDisk mounts the disk that the system is loaded from.
func mountSystemDisk(m *machine.Machine, options Options) (*machine.Disk, error) {
	d, err := m.MountDisk(systemVolume)
	if err == nil && !d.Writable() {
		err = errSystemReadOnly
	}
	return d, err
}
