package drill

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/encoding/charmap"

	"dps7/disk"
	"dps7/gcos"
	"dps7/machine"
	"dps7/tape"
)

// mount reads the image itself, since a step may have the reel on a drive.
func (s survey) mount(medium machine.Medium) (*tape.Reel, []tape.File, error) {
	image, err := s.host.Open(medium.Path)
	if err != nil {
		return nil, nil, err
	}
	reel, err := tape.Mount(image, tape.MountOptions{Hint: tape.ContainerFor(medium.Path), ReadOnly: true})
	if err != nil {
		return nil, nil, err
	}
	files, err := reel.Files()
	return reel, files, err
}

// tape names a reel's files without their places, and all the saves of one name
// as one, so that a save made twice changes nothing.
func (s survey) tape(medium machine.Medium, p part) error {
	reel, files, err := s.mount(medium)
	seen := map[string]int{}
	for _, f := range files {
		name := cmp.Or(f.Name, "a file with no name")
		if gcos.BelongsToJAS(f.Name) {
			p[name] = file{leftover: journalFile}
			continue
		}
		switch first, whole := s.firstRecord(reel, f); {
		case !whole:
			p["an unfinished file"] = file{leftover: unfinished}
		case gcos.IsSave(first):
			p["the save "+name] = file{summary: aSave}
		default:
			if seen[name]++; seen[name] > 1 {
				name = fmt.Sprintf("%s (%d)", name, seen[name])
			}
			p[name] = s.tapeFile(reel, f)
		}
	}
	return err
}

// firstRecord finds the start of a file, on whichever reel it is. A file is whole
// if its first reel leads on and its last closes it.
func (s survey) firstRecord(reel *tape.Reel, f tape.File) (first []byte, whole bool) {
	if !s.closed(f) {
		return nil, false
	}
	if f.Reel > 1 {
		medium, err := s.system.Machine().Find(disk.Name(f.FirstSerial))
		var files []tape.File
		if err == nil {
			reel, files, _ = s.mount(medium)
		}
		if len(files) == 0 {
			return nil, true // the first reel is elsewhere, or cannot be read
		}
		start := files[len(files)-1]
		if start.State != tape.Continued || start.Name != f.Name {
			return nil, false
		}
		f = start
	}
	if r, err := reel.Open(f.Number, tape.ReadOptions{}); err == nil { // else reading it all says why
		first, _ = r.Read()
	}
	return first, true
}

// closed follows a file that goes on to other reels to its end.
func (s survey) closed(f tape.File) bool {
	if f.State != tape.Continued {
		return f.State == tape.Complete
	}
	media, _ := s.system.Machine().Shelf() // a shelf in memory can be listed
	for _, medium := range media {
		if medium.Disk {
			continue
		}
		_, files, _ := s.mount(medium)
		if len(files) > 0 && files[0].Name == f.Name && files[0].FirstSerial == f.FirstSerial && files[0].Reel == f.Reel+1 && s.closed(files[0]) {
			return true
		}
	}
	return false
}

func (s survey) tapeFile(reel *tape.Reel, from tape.File) file {
	f := file{onTape: true, detail: &detail{numbered: true, text: latinText}}
	f.form = fmt.Sprintf("RECFORM=%v RECSIZE=%d", from.Format.Records, from.Format.RecordSize)
	if s.detailed {
		f.detail.now = map[string]string{}
	}
	r, err := reel.Open(from.Number, tape.ReadOptions{Midway: true})
	for key := make([]byte, 8); err == nil; {
		var record []byte
		if record, err = r.Read(); err != nil {
			break
		}
		f.records++
		binary.BigEndian.PutUint64(key, uint64(f.records))
		if f.digest += hashRecord(key, record); s.detailed {
			f.detail.now[string(key)] = string(record)
		}
	}
	if err != io.EOF && !errors.Is(err, tape.ErrEndOfReel) {
		f.fault = err
	}
	return f
}

func numberOf(key string) uint64 { return binary.BigEndian.Uint64([]byte(key)) }

func latinText(record []byte) string {
	var text strings.Builder
	for _, b := range record {
		r := charmap.ISO8859_1.DecodeByte(b)
		if !unicode.IsPrint(r) {
			r = '.'
		}
		text.WriteRune(r)
	}
	return strings.TrimRight(text.String(), " ")
}
