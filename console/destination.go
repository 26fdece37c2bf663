package console

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"dps7/console/internal/control"
)

// siteFiles are what a site's folder holds that only its system may write.
var siteFiles = []string{"site.toml", "site.toml.new", "site.lock", "volumes", "printer", "members", "coupling", control.Folder}

const maxLinks = 40

// A destination is where an export goes. One of its fields is set.
type destination struct {
	stream  io.Writer
	device  string // a pipe, a terminal or the like, which is written in place
	replace string // a plain file, which is replaced once its successor is whole
}

// destinationOf checks that a path can be written, and changes nothing.
func (s Session) destinationOf(path string) (destination, error) {
	if path == "-" {
		return destination{stream: s.Stdout}, nil
	}
	info, err := os.Stat(path)
	exists := err == nil
	switch {
	case path == "":
		return destination{}, errors.New("the host file has no name")
	case !exists && !errors.Is(err, fs.ErrNotExist):
		return destination{}, err
	case exists && info.IsDir():
		return destination{}, fmt.Errorf("%s is a folder", path)
	case exists && sameFile(info, s.Stdout):
		return destination{stream: s.Stdout}, nil
	case exists && sameFile(info, s.Stderr):
		return destination{stream: s.Stderr}, nil
	case exists && !info.Mode().IsRegular():
		return destination{device: path}, nil
	}
	target, err := resolve(path)
	if err != nil {
		return destination{}, err
	}
	if s.owns(target) {
		return destination{}, fmt.Errorf("%s belongs to the site %s, and is not to be written", path, s.Site)
	}
	if exists && (strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/")) {
		return destination{device: path}, nil
	} else if exists {
		// A rename would get round the file's own protection.
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return destination{}, err
		}
		f.Close()
	}
	return destination{replace: target}, nil
}

func sameFile(info fs.FileInfo, w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok {
		return false
	}
	other, err := f.Stat()
	return err == nil && os.SameFile(info, other)
}

// resolve follows symbolic links to a file that need not exist, in a folder that must.
func resolve(path string) (string, error) {
	for range maxLinks {
		folder, name := filepath.Split(path)
		folder, err := filepath.EvalSymlinks(cmp.Or(folder, "."))
		if err != nil {
			return "", err
		}
		next, err := os.Readlink(filepath.Join(folder, name))
		if err != nil {
			return filepath.Join(folder, name), nil
		}
		if path = next; !filepath.IsAbs(next) {
			path = folder + string(filepath.Separator) + next
		}
	}
	return "", fmt.Errorf("%s: too many symbolic links", path)
}

// owns reports whether a resolved path is, or is under, one of the siteFiles.
func (s Session) owns(path string) bool {
	root, err := os.Stat(s.Site)
	if err != nil {
		return false
	}
	if here, err := os.Getwd(); err == nil && !filepath.IsAbs(path) {
		if here, err = filepath.EvalSymlinks(here); err == nil {
			path = filepath.Join(here, path)
		}
	}
	for ; filepath.Dir(path) != path; path = filepath.Dir(path) {
		parent, err := os.Stat(filepath.Dir(path))
		if err == nil && os.SameFile(parent, root) {
			return slices.Contains(siteFiles, strings.ToLower(filepath.Base(path)))
		}
	}
	return false
}

func (d destination) write(fill func(io.Writer) error) error {
	if d.stream != nil {
		return fill(d.stream)
	}
	if d.device != "" {
		f, err := os.OpenFile(d.device, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		return errors.Join(fill(f), f.Close())
	}
	mode := fs.FileMode(0o666)
	old, missing := os.Stat(d.replace)
	if missing == nil {
		mode = old.Mode().Perm()
	}
	// Hidden, so that a card reader does not take it for a deck.
	part := filepath.Join(filepath.Dir(d.replace), ".dps7-"+rand.Text()+".part")
	f, err := os.OpenFile(part, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return fmt.Errorf("%s cannot be written: %w", d.replace, errors.Unwrap(err))
	}
	defer os.Remove(part)
	if missing == nil {
		_ = f.Chmod(mode) // undoes the umask, where the host has modes
	}
	if err = fill(f); err == nil {
		err = f.Sync()
	}
	if err := errors.Join(err, f.Close()); err != nil {
		return err
	}
	return os.Rename(part, d.replace)
}
