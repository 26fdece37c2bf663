package step

// A SwitchChange is the switches that a program has set and cleared.
type SwitchChange struct {
	On  uint32 `json:"on,omitempty"`
	Off uint32 `json:"off,omitempty"`
}

// Apply returns the switches after the change.
func (c SwitchChange) Apply(switches uint32) uint32 { return switches&^c.Off | c.On }
