package machine

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"

	"dps7/disk"
)

// SystemDisk is the volume that the hardware description says to load from, if it names one.
func (m *Machine) SystemDisk() disk.Name {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.config.SystemDisk
}

// ResidentDisk is the volume that it names for files that are given none, if it names one.
func (m *Machine) ResidentDisk() disk.Name { return m.config.ResidentDisk }

// SetSystemDisk changes the SystemDisk in one step, and leaves the rest of the text as it is.
func (m *Machine) SetSystemDisk(name disk.Name) error {
	file := path.Join(m.home, configFile)
	old, err := m.openStream(file)
	if err != nil {
		return err
	}
	text, err := io.ReadAll(io.LimitReader(old, maxConfigBytes))
	if err := errors.Join(err, old.Close()); err != nil {
		return err
	}
	text = withSystemDisk(text, name)
	if c, err := parseConfig(file, bytes.NewReader(text)); err != nil || c.SystemDisk != name {
		return fmt.Errorf("%s is not in a form that can be edited: give it the first line system_disk = %q", file, name)
	}
	f, err := m.createFile(file+partSuffix, "")
	if err != nil {
		return err
	}
	if _, err = f.WriteAt(text, 0); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = m.rename(file+partSuffix, file, "")
	}
	if err != nil {
		return fmt.Errorf("%s cannot be written: %w", file, err)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.config.SystemDisk = name
	return nil
}

var (
	systemDiskLine = regexp.MustCompile(`(?mi)^[ \t]*["']?system_disk["']?[ \t]*=[ \t]*("[^"\n]*"|'[^'\n]*')`)
	versionLine    = regexp.MustCompile(`(?m)^[ \t]*version[ \t]*=.*\n`)
)

// withSystemDisk replaces the setting's value, or adds the setting where no table has begun.
func withSystemDisk(text []byte, name disk.Name) []byte {
	if at := systemDiskLine.FindSubmatchIndex(text); at != nil {
		return slices.Concat(text[:at[2]], fmt.Appendf(nil, "%q", name), text[at[3]:])
	}
	line := fmt.Appendf(nil, "system_disk = %q  # the volume that the system is loaded from\n", name)
	if bytes.Contains(text, []byte("\r\n")) {
		line = bytes.Replace(line, []byte("\n"), []byte("\r\n"), 1)
	}
	at := 0
	if version := versionLine.FindIndex(text); version != nil {
		at = version[1]
	}
	return slices.Concat(text[:at], line, text[at:])
}
