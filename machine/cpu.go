package machine

import "time"

// CPUTime is the processor time that the host has given this process. It stands
// still under any clock but the wall clock, so that simulations repeat exactly.
func (m *Machine) CPUTime() time.Duration {
	if _, real := m.clock.(WallClock); !real {
		return 0
	}
	return processTime()
}
