package tape

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// Labels is the kind of labels on a reel.
type Labels int

// The kinds of labels.
const (
	Unlabelled Labels = iota
	IBM               // in EBCDIC
	ANSI              // in ASCII; read only
)

func (l Labels) String() string {
	switch l {
	case Unlabelled:
		return "unlabelled"
	case IBM:
		return "IBM"
	case ANSI:
		return "ANSI"
	}
	return fmt.Sprintf("Labels(%d)", int(l))
}

// Volume is what the VOL1 label says. It is zero for an unlabelled reel.
type Volume struct {
	Labels Labels
	Serial string
	Owner  string
}

// dummyHeader stands for the first file of a volume that has none yet.
var dummyHeader = newLabel("HDR1" + strings.Repeat("0", labelBytes-labelID.last))

// Init erases the reel, makes it an empty volume, syncs and rewinds. The serial
// has up to 6 characters and the owner up to 10. With no serial the volume is
// unlabelled.
func (r *Reel) Init(serial, owner string) error {
	if err := errors.Join(checkText("serial", serial, volSerial), checkText("owner", owner, volOwner)); err != nil {
		return err
	}
	labels, marks, guardSign := []label(nil), 2, []byte(nil)
	if serial != "" {
		vol1 := newLabel("VOL1")
		vol1.set(volSerial, serial)
		vol1.set(volOwner, owner)
		labels, marks, guardSign = []label{vol1, dummyHeader}, 1, r.codec.blank()
	}
	if err := r.erase(Position{}, guardSign); err != nil {
		return err
	}
	if err := r.putLabels(labels, marks); err != nil {
		return err
	}
	r.Rewind()
	return r.Sync()
}

// Volume reads the volume label.
func (r *Reel) Volume() (Volume, error) {
	v, _, err := r.readVolume()
	return v, err
}

// readVolume also returns the position after VOL1, if there is one.
func (r *Reel) readVolume() (Volume, Position, error) {
	f, err := r.frameAt(Position{}, withData)
	if err == io.EOF {
		err = nil
	}
	if v := parseVolume(f.data); v.Labels != Unlabelled {
		return v, f.next, nil
	}
	return Volume{}, Position{}, err
}

func parseVolume(block []byte) Volume {
	if l, ok := parseLabel(block, IBM); ok && l.id() == "VOL1" {
		return Volume{IBM, l.text(volSerial), l.text(volOwner)}
	}
	if l, ok := parseLabel(block, ANSI); ok && l.id() == "VOL1" {
		return Volume{ANSI, l.text(volSerial), l.text(volOwnerANSI)}
	}
	return Volume{}
}
