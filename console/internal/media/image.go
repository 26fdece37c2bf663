// Package media maps, extracts and converts tape and disk images, with no site.
package media

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"dps7/tape"
)

// An Image is a host file that is open only for reading.
type Image struct {
	Name string
	ctx  context.Context
	file *os.File
	info fs.FileInfo
	// spool is the path of the copy that stands for a pipe.
	spool string
}

// Open opens an image, or for the path - the standard input. Reading it fails once
// the context ends.
func Open(ctx context.Context, path string, stdin io.Reader) (*Image, error) {
	if path == "-" {
		return spool(ctx, "stdin", stdin)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := f.Stat()
	if err == nil && info.Mode().IsRegular() {
		return &Image{Name: path, ctx: ctx, file: f, info: info}, nil
	}
	defer f.Close()
	switch {
	case err != nil:
		return nil, err
	case info.Mode()&fs.ModeNamedPipe == 0:
		return nil, fmt.Errorf("%s is a folder or a device, not an image file", path)
	}
	return spool(ctx, path, f)
}

// spool copies a stream to a temporary file, since an image is read more than once.
func spool(ctx context.Context, name string, r io.Reader) (*Image, error) {
	f, err := os.CreateTemp("", "dps7-image-")
	if err != nil {
		return nil, err
	}
	img := &Image{Name: name, ctx: ctx, file: f}
	if os.Remove(f.Name()) != nil { // Windows keeps the name of an open file
		img.spool = f.Name()
	}
	if source, ok := r.(*os.File); ok {
		img.info, _ = source.Stat() // with none, it is no file that could be overwritten
	}
	copied := make(chan error, 1)
	go func() {
		_, err := io.Copy(f, r)
		copied <- err
	}()
	select {
	case err = <-copied:
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	if err != nil {
		img.Close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return img, nil
}

// Close lets go of the image.
func (i *Image) Close() {
	i.file.Close()
	if i.spool != "" {
		os.Remove(i.spool)
	}
}

// Is reports whether a file is this image, under whatever name.
func (i *Image) Is(other fs.FileInfo) bool { return i.info != nil && os.SameFile(i.info, other) }

func (i *Image) ReadAt(b []byte, offset int64) (int, error) {
	if i.ctx.Err() != nil {
		return 0, context.Cause(i.ctx)
	}
	return i.file.ReadAt(b, offset)
}

func (i *Image) Size() (int64, error) { return hostFile{i.file}.Size() }

var errReadOnly = errors.New("the image is open only for reading")

func (i *Image) WriteAt([]byte, int64) (int, error) { return 0, errReadOnly }
func (i *Image) Truncate(int64) error               { return errReadOnly }
func (i *Image) Sync() error                        { return errReadOnly }

func (i *Image) mount() (*tape.Reel, error) {
	reel, err := tape.Mount(i, tape.MountOptions{Hint: tape.ContainerFor(i.Name), ReadOnly: true})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", i.Name, err)
	}
	return reel, nil
}

// hostFile makes a file a tape.Image.
type hostFile struct{ *os.File }

func (f hostFile) Size() (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}
