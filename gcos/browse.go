package gcos

import (
	"context"
	"errors"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/rights"
	"dps7/machine"
)

// VolumeInfo describes a medium on the shelf. Only Name and Path are set for a tape.
type VolumeInfo struct {
	Name      disk.Name    `json:"name"`
	Path      string       `json:"path"`
	Disk      bool         `json:"disk"`
	Class     string       `json:"class,omitempty"`
	Org       disk.Org     `json:"org,omitempty"`
	Cylinders int          `json:"cylinders,omitempty"`
	Tracks    int          `json:"tracks,omitempty"` // in a cylinder
	BadTracks []disk.Track `json:"bad_tracks,omitempty"`
	Files     int          `json:"files,omitempty"`
	FreeBytes int64        `json:"free_bytes,omitempty"`
	// Problem is why the disk cannot be mounted.
	Problem string `json:"problem,omitempty"`
}

// Volumes describes the shelf.
func (s *System) Volumes() ([]VolumeInfo, error) {
	media, err := s.Machine().Shelf()
	volumes := make([]VolumeInfo, len(media))
	for i, medium := range media {
		v := &volumes[i]
		*v = VolumeInfo{Name: medium.Name, Path: medium.Path, Disk: medium.Disk}
		if !medium.Disk {
			continue
		}
		d, err := s.Machine().MountDisk(medium.Name)
		if err != nil {
			v.Problem = printable(err.Error())
			continue
		}
		g := d.Label().Geometry
		v.Class, v.Org, v.Cylinders, v.Tracks, v.BadTracks = g.Name, g.Org, g.Cylinders, g.Tracks, d.BadTracks()
		v.Files, v.FreeBytes = len(d.Files()), d.Free(4096)*4096
		d.Release()
	}
	return volumes, err
}

// FileInfo is a file's entry in a VTOC.
type FileInfo struct {
	Name string `json:"name"`
	// Organization is SEQ, RELATIVE or INDEXED; a library's type; SYSTEM; or SECTION, for
	// the rest of a file that starts on another disk.
	Organization string        `json:"organization"`
	BlockSize    int           `json:"block_size"`
	Blocks       int64         `json:"blocks"`
	Extents      []disk.Extent `json:"extents"`
	// Section counts from 1 in a file that lies on several disks, and is otherwise zero.
	// Volumes are all those disks, or in a later section only the first.
	Section int         `json:"section,omitempty"`
	Volumes []disk.Name `json:"volumes,omitempty"`
	// The rest is from a UFAS label, as of the file's last close.
	RecordSize int    `json:"record_size,omitempty"`
	Code       string `json:"code,omitempty"`
	Records    int64  `json:"records,omitempty"`
	UsedBlocks int64  `json:"used_blocks,omitempty"`
	// Open says that it is being updated, or else unstable.
	Open bool `json:"open,omitempty"`
	// Unfilled says that it is only space, for a load that has not committed.
	Unfilled bool `json:"unfilled,omitempty"`
}

// VolumeFiles lists a disk's VTOC.
func (s *System) VolumeFiles(volume disk.Name) (files []FileInfo, err error) {
	d, err := s.Machine().MountDisk(volume)
	if errors.Is(err, machine.ErrWrongKind) {
		return nil, fmt.Errorf("%w; LIST_FILE (name MEDIA=%s FSN=n) describes one of its files", err, volume)
	} else if err != nil {
		return nil, err
	}
	defer d.Release()
	for _, f := range d.Files() {
		files = append(files, DescribeFile(f).FileInfo)
	}
	return files, nil
}

// ReadBlock returns a block of a disk file as it is on the volume, and whether it
// passes its checksum. One that has never been written does not. It is for SYSADMIN,
// since a block may still hold what was another file's.
func (s *System) ReadBlock(ctx context.Context, volume disk.Name, file string, number int64) (block []byte, sound bool, err error) {
	h, err := s.holder(ctx)
	if err == nil {
		err = h.May(rights.Administrator, "reading the blocks of a volume")
	}
	if err != nil {
		return nil, false, err
	}
	d, err := s.Machine().MountDisk(volume)
	if err != nil {
		return nil, false, err
	}
	defer d.Release()
	f, err := d.Open(file)
	if err != nil {
		return nil, false, err
	}
	if number < 0 || number >= f.Blocks() {
		return nil, false, fmt.Errorf("%s has blocks 0 to %d", file, f.Blocks()-1)
	}
	block = make([]byte, f.BlockSize())
	if err = f.ReadBlocks(number, block); errors.Is(err, disk.ErrDamaged) {
		return block, false, nil
	}
	return block, err == nil, err
}
