package disk

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

// Image is the host file that holds a volume.
type Image interface {
	io.ReaderAt
	io.WriterAt
	Size() (int64, error)
	Truncate(size int64) error
	Sync() error
}

// A reserver is an Image that can claim host space ahead of a write, so that
// a full host disk is met at a moment of the caller's choosing.
type reserver interface {
	Reserve(offset, length int64) error
}

// A Volume is a mounted disk.
type Volume struct {
	label Label
	img   Image

	failed  atomic.Pointer[error]
	written atomic.Int64 // counts writes
	// syncing admits one sync at a time: a host reports lost writes only once.
	syncing chan struct{}
	synced  int64

	mu    sync.Mutex
	area  *File // the blocks that hold the VTOC
	vtoc  vtoc
	stale int // the VTOC copy to overwrite first
	files map[string]*File

	// lone is the VTOC that was mounted, while only one copy holds it.
	lone    atomic.Pointer[Frame]
	evening sync.Mutex
}

// Prepare formats an image as an empty volume. No file is ever placed on one
// of the bad tracks.
func Prepare(img Image, label Label, bad []Track) (*Volume, error) {
	if err := label.check(); err != nil {
		return nil, err
	}
	g := label.Geometry
	var taken []extent
	for _, t := range bad {
		if err := g.checkTrack(t); err != nil {
			return nil, err
		}
		taken = append(taken, g.trackExtent(t))
	}
	gaps := freeExtents(g.totalUnits(), taken)
	i := slices.IndexFunc(gaps, func(e extent) bool { return e.Units >= vtocUnits(g) })
	if i < 0 {
		return nil, fmt.Errorf("%w for the VTOC between the bad tracks", ErrFull)
	}
	v := newVolume(img, label, gaps[i].Start)
	if err := img.Truncate(0); err != nil {
		return nil, err
	}
	if err := img.Truncate(g.offset(v.vtocExtent().end())); err != nil {
		return nil, err
	}
	if err := v.writeAt(encodeLabel(label, gaps[i].Start), 0); err != nil {
		return nil, err
	}
	if err := v.store(vtoc{BadTracks: slices.Clone(bad)}); err != nil {
		return nil, err
	}
	return v, nil
}

// Mount opens the volume in an image.
func Mount(img Image) (*Volume, error) {
	label, vtocStart, err := readLabel(img)
	if err != nil {
		return nil, err
	}
	if vtocStart < 0 || vtocStart > label.Geometry.totalUnits()-vtocUnits(label.Geometry) {
		return nil, fmt.Errorf("volume label is %w: the VTOC lies outside the volume", ErrDamaged)
	}
	v := newVolume(img, label, vtocStart)
	if err := v.checkSize(v.vtocExtent().end()); err != nil {
		return nil, err
	}
	if err := v.load(); err != nil {
		return nil, err
	}
	if err := v.checkSize(v.vtoc.end()); err != nil {
		return nil, err
	}
	return v, nil
}

func newVolume(img Image, label Label, vtocStart int64) *Volume {
	v := &Volume{label: label, img: img, files: map[string]*File{}, syncing: make(chan struct{}, 1)}
	v.area = v.newFile(&entry{
		Name: "VTOC", Serial: label.ID, BlockSize: vtocBlockSize,
		Extents: []extent{{vtocStart, vtocUnits(label.Geometry)}},
	})
	return v
}

func (v *Volume) checkSize(endUnit int64) error {
	size, err := v.img.Size()
	if err != nil {
		return err
	}
	if want := v.label.Geometry.offset(endUnit); size < want {
		return fmt.Errorf("%w: it has %d bytes and its extents need %d", ErrTruncated, size, want)
	}
	return nil
}

// Label returns the volume's label.
func (v *Volume) Label() Label { return v.label }

// BadTracks lists the tracks that were set aside when the volume was prepared.
func (v *Volume) BadTracks() []Track {
	v.mu.Lock()
	defer v.mu.Unlock()
	return slices.Clone(v.vtoc.BadTracks)
}

// Open finds a file in the VTOC.
func (v *Volume) Open(name string) (*File, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	f, ok := v.files[name]
	if !ok {
		return nil, fmt.Errorf("%s on %s: %w", name, v.label.Name, ErrNoFile)
	}
	return f, nil
}

// Files lists the volume's files by name.
func (v *Volume) Files() []*File {
	v.mu.Lock()
	defer v.mu.Unlock()
	files := make([]*File, 0, len(v.files))
	for _, name := range slices.Sorted(maps.Keys(v.files)) {
		files = append(files, v.files[name])
	}
	return files
}

// Sync makes every earlier write to the volume durable.
func (v *Volume) Sync() error {
	wanted := v.written.Load()
	v.syncing <- struct{}{}
	defer func() { <-v.syncing }()
	if err := v.Err(); err != nil || v.synced >= wanted {
		return err
	}
	written := v.written.Load()
	if err := v.img.Sync(); err != nil {
		return v.fail(err)
	}
	v.synced = written
	return v.Err()
}

// Err returns ErrFailed, with its cause, once the volume has failed.
func (v *Volume) Err() error {
	if p := v.failed.Load(); p != nil {
		return *p
	}
	return nil
}

func (v *Volume) fail(cause error) error {
	err := fmt.Errorf("volume %s: %w: %w", v.label.Name, ErrFailed, cause)
	v.failed.CompareAndSwap(nil, &err)
	return v.Err()
}

func (v *Volume) writeAt(b []byte, offset int64) error {
	if err := v.Err(); err != nil {
		return err
	}
	_, err := v.img.WriteAt(b, offset)
	v.written.Add(1)
	return err
}
