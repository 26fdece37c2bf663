package module

import (
	"bytes"
	"slices"

	"dps7/gcos/internal/wire"
)

// Checkpoint commits the step's updates, and with them the state that Restart will
// return if the step is repeated. The switches, the status, the SYSOUT and the open
// files' positions are kept too.
func (s *Step) Checkpoint(state []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	files := slices.Concat(s.files, s.inherited)
	snapshot := wire.Fields{}.Bytes(state).U32(uint32(s.status)).U32(uint32(len(files)))
	for _, f := range files {
		snapshot = snapshot.U32(f.number).String(f.ifn).U8(byte(f.mode)).U8(byte(f.organization)).U64(f.last)
	}
	s.request(wire.OpCheckpoint, wire.Fields{}.U32(s.switches).Bytes(snapshot))
}

func (s *Step) restore(snapshot []byte) {
	in := wire.Parser{Rest: snapshot}
	s.state, s.status = bytes.Clone(in.Bytes()), int(in.U32())
	for range in.U32() {
		f := &File{step: s, number: in.U32(), ifn: in.String(), mode: Mode(in.U8()), organization: wire.Organization(in.U8()), last: in.U64()}
		s.inherited = append(s.inherited, f)
	}
}

// Restart returns the state given to the Checkpoint that the step is being repeated
// from, if there is one. The program starts from its beginning either way. Open then
// returns each file that was open at the checkpoint as it was, and does not empty it.
func (s *Step) Restart() (state []byte, resumed bool) { return s.state, s.resumed }

// Rollback undoes the updates to journalized files since the last checkpoint, and
// the program goes on. If one of them has JOURNAL=AFTER, the step aborts instead.
func (s *Step) Rollback() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.request(wire.OpRollback, nil)
}
