//go:build unix && !linux

package wire

import "os"

func createShared() (*os.File, error) {
	f, err := os.CreateTemp("", "dps7-")
	if err == nil {
		_ = os.Remove(f.Name()) // at worst an empty file stays
	}
	return f, err
}
