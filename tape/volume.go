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
	ANSI              // in ASCII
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

// Init erases the reel, makes it an empty volume with IBM labels, syncs and rewinds.
// The serial has up to 6 characters and the owner up to 10. With no serial the
// volume is unlabelled.
func (r *Reel) Init(serial, owner string) error {
	v := Volume{Labels: IBM, Serial: serial, Owner: owner}
	if serial == "" {
		v.Labels = Unlabelled
	}
	return r.InitVolume(v)
}

// InitVolume is Init for any kind of labels. An ANSI owner has up to 14 characters.
func (r *Reel) InitVolume(v Volume) error {
	vol1, owner := newLabel("VOL1"), volOwner
	if v.Labels == ANSI {
		owner = volOwnerANSI
		vol1.set(volVersionANSI, ansiVersion)
	}
	if err := errors.Join(checkText("serial", v.Serial, volSerial), checkText("owner", v.Owner, owner)); err != nil {
		return err
	}
	if v.Labels < Unlabelled || v.Labels > ANSI || (v.Labels == Unlabelled) != (v.Serial == "") {
		return fmt.Errorf("%w: the serial %q does not suit a volume that is %v", ErrLabel, v.Serial, v.Labels)
	}
	labels, marks, guardSign := []label(nil), 2, []byte(nil)
	if v.Labels != Unlabelled {
		vol1.set(volSerial, v.Serial)
		vol1.set(owner, v.Owner)
		labels, marks, guardSign = []label{vol1, dummyHeader}, 1, r.codec.blank()
	}
	if err := r.erase(Position{}, guardSign); err != nil {
		return err
	}
	if err := r.putLabels(v.Labels, labels, marks); err != nil {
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
