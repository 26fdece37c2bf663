package machine

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"path"
)

const printerFolder = "printer"

// Print puts what write produces in a host file of the printer's folder, whole
// or not at all, and returns the file's name in the site.
func (m *Machine) Print(title string, write func(io.Writer) error) (string, error) {
	if !fs.ValidPath(title) || path.Base(title) != title {
		return "", &fs.PathError{Op: "print", Path: title, Err: fs.ErrInvalid}
	}
	name := path.Join(m.home, printerFolder, title+".lst")
	f, err := m.createFile(name+partSuffix, "")
	if err != nil {
		return "", err
	}
	paper := bufio.NewWriterSize(io.NewOffsetWriter(f, 0), 64<<10)
	if err = write(paper); err == nil {
		err = paper.Flush()
	}
	if err == nil {
		err = f.Sync()
	}
	if err := errors.Join(err, f.Close()); err != nil {
		_ = m.remove(name+partSuffix, "") // a leftover is harmless
		return "", err
	}
	return name, m.rename(name+partSuffix, name, "")
}

// Listings names the files in the printer's folder, as Print returned them.
func (m *Machine) Listings() ([]string, error) {
	files, err := m.host.List(path.Join(m.home, printerFolder))
	var names []string
	for _, file := range files {
		if path.Ext(file) == ".lst" {
			names = append(names, path.Join(m.home, printerFolder, file))
		}
	}
	return names, err
}

// OpenListing reads a file that Print made.
func (m *Machine) OpenListing(name string) (io.ReadCloser, error) {
	return m.openStream(path.Join(m.home, printerFolder, path.Base(name)))
}

func (m *Machine) openStream(name string) (io.ReadCloser, error) {
	f, err := m.openFile(name, "", new(meter))
	if err != nil {
		return nil, err
	}
	return struct {
		io.Reader
		io.Closer
	}{f.stream(), f}, nil
}
