package native

import "dps7/gcos/internal/step"

type stepWith struct {
	*step.Step
	NoNative   bool
	Switches   uint32
	Switched   step.SwitchChange
	LastStatus int
}

func (stepWith) Suspension() (bool, <-chan struct{}) { return false, nil }
func (stepWith) Checkpoints() int                    { return 0 }
func (s stepWith) CommitForGood(b []byte) error      { return s.Checkpoint(b) }
