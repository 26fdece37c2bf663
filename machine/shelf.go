package machine

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"dps7/disk"
)

const (
	shelfFolder = "volumes"
	diskSuffix  = ".dsk"
)

var tapeSuffixes = []string{".aws", ".het", ".tap"}

// ErrNoMedium is returned for a volume that is not on the shelf.
var ErrNoMedium = errors.New("is not on the shelf")

// A Medium is a disk, reel or cartridge on the shelf. It goes by the name of
// its image, whatever its label says.
type Medium struct {
	Name disk.Name
	Disk bool
	Path string // of its image, in the site
}

func parseMedium(file string) (Medium, bool) {
	suffix := path.Ext(file)
	m := Medium{
		Name: disk.Name(strings.ToUpper(strings.TrimSuffix(file, suffix))),
		Disk: strings.EqualFold(suffix, diskSuffix),
		Path: path.Join(shelfFolder, file),
	}
	return m, m.Name.Check() == nil && (m.Disk || slices.Contains(tapeSuffixes, strings.ToLower(suffix)))
}

// Shelf lists the media.
func (m *Machine) Shelf() ([]Medium, error) {
	files, err := m.host.List(shelfFolder)
	var media []Medium
	for _, file := range files {
		if medium, ok := parseMedium(file); ok {
			media = append(media, medium)
		}
	}
	return media, err
}

// Find looks for a volume on the shelf.
func (m *Machine) Find(name disk.Name) (Medium, error) {
	if err := name.Check(); err != nil {
		return Medium{}, err
	}
	media, err := m.Shelf()
	if err != nil {
		return Medium{}, err
	}
	switch media = slices.DeleteFunc(media, func(x Medium) bool { return x.Name != name }); len(media) {
	case 0:
		return Medium{}, fmt.Errorf("volume %s %w: %s/ has no image of that name", name, ErrNoMedium, shelfFolder)
	case 1:
		return media[0], nil
	}
	return Medium{}, fmt.Errorf("volume %s has two images, %s and %s: move one away", name, media[0].Path, media[1].Path)
}

func (m *Machine) find(name disk.Name, wantDisk bool) (Medium, error) {
	medium, err := m.Find(name)
	if err == nil && medium.Disk != wantDisk {
		is := "a tape, not a disk"
		if medium.Disk {
			is = "a disk, not a tape"
		}
		err = fmt.Errorf("volume %s %w: %s is %s", name, ErrWrongKind, medium.Path, is)
	}
	return medium, err
}

// prepare puts a new image on the shelf, whole, in place of the medium that is
// called old, if there is one. The caller holds m.mu.
func (m *Machine) prepare(old, name disk.Name, isDisk bool, format func(img *deviceFile, suffix string) error) error {
	suffix := diskSuffix
	if !isDisk {
		suffix = tapeSuffixes[0]
	}
	from, err := m.find(old, isDisk)
	if err == nil {
		suffix = path.Ext(from.Path)
		err = m.checkReplaceable(from)
	}
	if err != nil && !errors.Is(err, ErrNoMedium) {
		return err
	}
	target := path.Join(shelfFolder, string(name)+suffix)
	if old == name && from.Path != "" {
		target = from.Path
	} else if other, err := m.Find(name); err == nil {
		return fmt.Errorf("volume %s %w, as %s", name, ErrNameTaken, other.Path)
	} else if !errors.Is(err, ErrNoMedium) {
		return err
	}
	img, err := m.createFile(target+partSuffix, name)
	if err != nil {
		return err
	}
	if err = format(img, strings.ToLower(suffix)); err == nil {
		err = img.Sync()
	}
	if err := errors.Join(err, img.Close()); err != nil {
		_ = m.remove(target+partSuffix, name) // a leftover is harmless
		return err
	}
	made := target + partSuffix
	if from.Path != "" && from.Path != target {
		// It takes the old one's place first, so that no crash leaves two media.
		if err := m.rename(made, from.Path, old); err != nil {
			return err
		}
		made = from.Path
	}
	if err := m.rename(made, target, name); err != nil {
		return err
	}
	delete(m.failed, name)
	delete(m.ringless, name)
	return nil
}

// checkReplaceable also takes the medium off its drive.
func (m *Machine) checkReplaceable(medium Medium) error {
	if m.ringless[medium.Name] {
		return fmt.Errorf("volume %s %w: it has no write ring", medium.Name, ErrProtected)
	}
	if err := m.unload(medium.Name); err != nil {
		return err
	}
	if err := m.checkWritable(medium); err != nil {
		return err
	}
	return m.checkUnfenced(medium)
}

// HeadCrash destroys a disk: all I/O to it fails from now on, and its image
// leaves the shelf. The image is kept under the name that is returned.
func (m *Machine) HeadCrash(name disk.Name) (wreck string, err error) {
	release, err := m.Reserve(name)
	if err != nil {
		return "", err
	}
	defer release()
	m.mu.Lock()
	defer m.mu.Unlock()
	medium, err := m.find(name, true)
	if err != nil {
		return "", err
	}
	if d := m.driveOf(name); d != nil {
		if d.disk != nil {
			d.disk.img.dead.Store(true)
			d.disk.img.Close()
		}
		d.medium, d.disk, d.users = "", nil, 0
	}
	wreck = medium.Path + ".crashed"
	return wreck, m.rename(medium.Path, wreck, "")
}
