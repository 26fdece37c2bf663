package machine

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"
)

// ErrBusy is returned by OpenFolder while another process holds the site.
var ErrBusy = errors.New("another dps7 is using it")

// ErrLink is returned for a symbolic link that does not lead to a file of the site.
var ErrLink = errors.New("is a link that leads out of the site, or nowhere: copy the file in")

// A Folder is a Host on real files. No name reaches outside it, even through
// a symbolic link, and only one process holds it at a time, or one for each member.
type Folder struct {
	root *os.Root
	lock *flock.Flock
	// imagePatience is how long the lock of an image may outlast that of its volume, as when a process dies.
	imagePatience time.Duration
}

// OpenFolder takes hold of a directory, creating it if need be.
func OpenFolder(dir string) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	return OpenMemberFolder(dir, "")
}

// OpenMemberFolder takes hold of a site for one of its members. The other can have it
// too. The empty name stands for the first, as OpenFolder does.
func OpenMemberFolder(dir string, member Member) (*Folder, error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	home := "."
	if member != "" {
		var c Coupling
		if c, err = ReadCoupling(&Folder{root: root}); err == nil {
			home, err = c.Home(member)
		}
	}
	if err != nil {
		root.Close()
		return nil, err
	}
	lock := folderLock(filepath.Join(dir, home))
	if ok, err := lock.TryLock(); !ok {
		root.Close()
		if err == nil {
			err = ErrBusy
		}
		return nil, err
	}
	return &Folder{root, lock, patience}, nil
}

// FolderCoupling is ReadCoupling for a directory that may be another process's.
func FolderCoupling(dir string) (Coupling, error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return Coupling{}, err
	}
	defer root.Close()
	return ReadCoupling(&Folder{root: root})
}

// Close lets other processes have the folder.
func (d *Folder) Close() error { return errors.Join(d.root.Close(), d.lock.Close()) }

func (d *Folder) Open(name string) (File, error) {
	info, err := d.root.Stat(name)
	if err != nil {
		if link, _ := d.root.Lstat(name); link != nil && link.Mode()&fs.ModeSymlink != 0 {
			return nil, fmt.Errorf("%s %w", name, ErrLink)
		}
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", name)
	}
	if info.Mode().Perm()&0o200 != 0 {
		if f, err := d.root.OpenFile(name, os.O_RDWR, 0); err == nil {
			return hostFile{f, true}, nil
		}
	}
	f, err := d.root.Open(name)
	if err != nil {
		return nil, err
	}
	return hostFile{f, false}, nil
}

func (d *Folder) Create(name string) (File, error) {
	if err := d.makeFolder(path.Dir(name)); err != nil {
		return nil, err
	}
	f, err := d.root.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, err
	}
	if err := syncFolder(d.root, path.Dir(name)); err != nil {
		f.Close()
		return nil, err
	}
	return hostFile{f, true}, nil
}

func (d *Folder) makeFolder(name string) error {
	if _, err := d.root.Stat(name); err == nil {
		return nil
	}
	if err := d.root.MkdirAll(name, 0o777); err != nil {
		return err
	}
	return syncFolder(d.root, path.Dir(name))
}

func (d *Folder) Rename(oldName, newName string) error {
	if err := d.makeFolder(path.Dir(newName)); err != nil {
		return err
	}
	if err := d.root.Rename(oldName, newName); err != nil {
		return err
	}
	return syncFolder(d.root, path.Dir(newName))
}

func (d *Folder) Remove(name string) error {
	if err := d.root.Remove(name); err != nil {
		return err
	}
	return syncFolder(d.root, path.Dir(name))
}

func (d *Folder) List(folder string) ([]string, error) {
	entries, err := fs.ReadDir(d.root.FS(), folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var names []string
	for _, e := range slices.DeleteFunc(entries, fs.DirEntry.IsDir) {
		names = append(names, e.Name())
	}
	return names, err
}

func (d *Folder) Random() uint64 { return rand.Uint64() }

type hostFile struct {
	*os.File
	writable bool
}

func (f hostFile) Writable() bool { return f.writable }

func (f hostFile) Size() (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}
