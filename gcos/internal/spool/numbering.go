package spool

// Follow makes the queue go on from that of the system which had the machine before it.
// They share a printer and a clock, so no RON is used twice, and time does not go back.
func (q *Queue) Follow(before System) error {
	return q.changeSystem(func(s *System) {
		s.LastRON, s.TimeShift = max(s.LastRON, before.LastRON), before.TimeShift
	})
}
