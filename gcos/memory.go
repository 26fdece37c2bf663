package gcos

import "dps7/jcl"

// limits is what is counted against the settings and against main memory. The system's mutex covers it.
type limits struct{}

// stepShare is what one job has of them.
type stepShare struct{}

// openLimits applies the settings, at a load.
func (s *System) openLimits() error {
	s.classes, s.maxRunning = presetClasses(), presetMultiprogramming
	return nil
}

func memoryCommands() []jcl.Row[command] { return nil }
