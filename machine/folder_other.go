//go:build !linux

package machine

// Reserve claims nothing here, so a full host disk is met at the write.
func (f hostFile) Reserve(offset, length int64) error { return nil }
