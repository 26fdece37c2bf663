package tape

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

// Container is the way an image frames blocks and tape marks. The zero value
// stands for none in particular.
type Container int

// The containers.
const (
	AWS  Container = iota + 1
	HET            // AWS with compressed blocks
	SIMH           // .tap, with its unpadded variant E11
)

// ContainerFor returns the container that a file name's extension suggests, or zero.
func ContainerFor(name string) Container {
	switch strings.ToLower(path.Ext(name)) {
	case ".aws":
		return AWS
	case ".het":
		return HET
	case ".tap":
		return SIMH
	}
	return 0
}

func (c Container) String() string {
	switch c {
	case AWS:
		return "AWS"
	case HET:
		return "HET"
	case SIMH:
		return "SIMH"
	}
	return fmt.Sprintf("Container(%d)", int(c))
}

type frameKind int

const (
	blockFrame frameKind = iota
	markFrame
	gapFrame // takes room in the image but is nothing on the tape
)

// A frame is one thing in a container.
type frame struct {
	kind    frameKind
	data    []byte // nil if the block was skipped
	flagged bool
	start   int64
	next    Position
}

type access bool

const (
	withData access = true
	skipData access = false
)

// readAhead says how much to read along with a length field. When large blocks
// are being skipped, the bytes after it are not worth fetching.
func (a access) readAhead(lastLength int) int {
	switch {
	case a == withData:
		return bufferBytes
	case lastLength > 1024:
		return 16
	}
	return 8 << 10
}

// A codec reads and writes the frames of one container.
type codec interface {
	container() Container
	maxBlock() int

	// blank returns a tape with nothing on it, to guard the start of an image.
	blank() []byte

	// decode returns the frame at a position, or io.EOF at the end of the tape.
	decode(s *store, at Position, a access) (frame, error)

	// pack returns a block as it will be stored, and its size once framed.
	pack(at Position, f frame) (stored []byte, framedBytes int)

	// encode appends a frame, given what pack returned for it, and returns the
	// length that the next Position remembers.
	encode(s *store, at Position, f frame, stored []byte) (lastLength int)
}

// Detection stops at whichever bound it meets first.
const (
	probeFrames = 32
	probeBytes  = 1 << 20
)

// detect picks the container whose lengths chain furthest from the start.
func detect(s *store, hint Container) (codec, error) {
	aws, simh := &awsCodec{hint: hint}, &simhCodec{}
	candidates := []codec{aws, simh}
	if hint == SIMH {
		candidates = []codec{simh, aws}
	}
	if s.size == 0 {
		return candidates[0], nil
	}
	asAWS, err := probe(s, aws)
	if err != nil {
		return nil, err
	}
	asSIMH, err := probe(s, simh)
	if err != nil {
		return nil, err
	}
	// Any four zeros make a SIMH mark, so marks are evidence only when the tape
	// ends right after them. SIMH wins ties because it states each length twice.
	awsScore, simhScore := asAWS.blocks+asAWS.marks+asAWS.ends, asSIMH.blocks+asSIMH.ends
	if simhScore > 0 {
		simhScore += asSIMH.marks
	}
	switch {
	case simhScore > 0 && simhScore >= awsScore:
		return simh, nil
	case awsScore > 0:
		return aws, nil
	}
	for _, c := range candidates {
		if torn, err := startsWithTornGuard(s, c.blank()); torn || err != nil {
			return c, err
		}
	}
	return nil, fmt.Errorf("%w: as AWS or HET, %s; as SIMH, %s", ErrNotTape, asAWS.stop, asSIMH.stop)
}

// startsWithTornGuard recognises what a power cut leaves while a guard is being
// written at the start of an image, or replaced by the first length. Such an
// image is a damaged tape, which may be written again.
func startsWithTornGuard(s *store, sign []byte) (bool, error) {
	const lengthBytes = 3
	n := int(min(s.size, int64(len(sign))))
	start, err := s.view(0, n, n)
	if err != nil {
		return false, err
	}
	if n < len(sign) {
		return bytes.HasPrefix(sign, start) || bytes.Equal(start, make([]byte, n)), nil
	}
	return bytes.Equal(start[lengthBytes:], sign[lengthBytes:]), nil
}

type evidence struct {
	blocks, marks, ends int
	stop                string
}

func probe(s *store, c codec) (evidence, error) {
	e := evidence{stop: "no block near offset 0"}
	var at Position
	for e.blocks+e.marks < probeFrames && at.offset < probeBytes {
		f, err := c.decode(s, at, skipData)
		if damage, ok := errors.AsType[*DamageError](err); ok {
			e.stop = fmt.Sprintf("at offset %d %s", damage.Offset, damage.Cause)
			break
		}
		if err == io.EOF {
			e.ends++
			break
		}
		if err != nil {
			return e, err
		}
		switch f.kind {
		case blockFrame:
			e.blocks++
		case markFrame:
			e.marks++
		}
		at = f.next
	}
	return e, nil
}
