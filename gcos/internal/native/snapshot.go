package native

import (
	"bytes"
	"compress/flate"
	"encoding/json"
	"fmt"
	"io"

	"dps7/disk"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// snapshotVersion changes with the layout of any part of a snapshot, the runner's
// and the files' included.
const snapshotVersion = 2

var errSnapshot = fmt.Errorf("the step's checkpoint is %w", disk.ErrDamaged)

// joinSnapshot makes a step's restart data: the version, the fates in JSON, and a packed
// snapshot, which the step's start does not have.
func joinSnapshot(changed fates, packed []byte) []byte {
	text, _ := json.Marshal(changed) // they are strings
	return append(wire.Fields{snapshotVersion}.Bytes(text), packed...)
}

func splitSnapshot(data []byte) (changed fates, packed []byte, err error) {
	if len(data) == 0 {
		return nil, nil, nil
	}
	in := &wire.Parser{Rest: data}
	if in.U8() != snapshotVersion {
		return nil, nil, rc.Conflict.Errorf("the step's checkpoint was taken by another release of dps7")
	}
	if json.Unmarshal(in.Bytes(), &changed) != nil {
		return nil, nil, errSnapshot
	}
	return changed, in.Rest, nil
}

// A snapshot is what a checkpoint stores. It is packed as wire.Fields, deflated.
type snapshot struct {
	// obstacle, if set, is why the program cannot go on from this commit.
	obstacle string
	loaded   []loaded
	switched step.SwitchChange
	accepted uint64 // records of SYSIN
	files    []byte
	storage  []byte // the program's own part
}

type loaded struct {
	name   string
	digest []byte
}

func (s *snapshot) pack(packer *flate.Writer) []byte {
	f := wire.Fields{}.String(s.obstacle).U32(uint32(len(s.loaded)))
	for _, m := range s.loaded {
		f = f.String(m.name).Bytes(m.digest)
	}
	f = f.U32(s.switched.On).U32(s.switched.Off).U64(s.accepted).Bytes(s.files).U32(uint32(len(s.storage)))
	packed := new(bytes.Buffer)
	packer.Reset(packed)
	_, _ = packer.Write(f) // a Buffer takes all
	_, _ = packer.Write(s.storage)
	_ = packer.Close()
	return packed.Bytes()
}

func unpackSnapshot(packed []byte) (*snapshot, error) {
	plain, err := io.ReadAll(flate.NewReader(bytes.NewReader(packed)))
	in := &wire.Parser{Rest: plain}
	s := &snapshot{obstacle: in.String()}
	for n := in.U32(); n > 0 && in.Err() == nil; n-- {
		s.loaded = append(s.loaded, loaded{in.String(), in.Bytes()})
	}
	s.switched, s.accepted, s.files, s.storage = step.SwitchChange{On: in.U32(), Off: in.U32()}, in.U64(), in.Bytes(), in.Bytes()
	if err != nil || in.Err() != nil {
		return nil, errSnapshot
	}
	return s, nil
}
