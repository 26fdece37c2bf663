package step

import "slices"

// Withdraw takes back all that has been written since the last Commit, on disk and on
// tape, for a step that goes on with other files.
func (s *Step) Withdraw() error {
	for _, out := range s.outputs {
		if t, ok := out.(*tapeOutput); ok {
			s.releaseTape(t.current)
		}
	}
	s.outputs = nil
	failure := s.rollBack(true)
	for _, undo := range slices.Backward(s.onFailure) {
		if err := undo(); err != nil {
			s.Warn("%v", err)
		}
	}
	s.onFailure = nil
	return failure
}
