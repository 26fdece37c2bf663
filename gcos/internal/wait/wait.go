// Package wait describes what a job or a command waits for, in words for the
// operator and in fields for programs.
package wait

// Kind is one of the waits that others have to tell apart.
type Kind string

const (
	ClassRoom  Kind = "CLASS_ROOM"
	SystemRoom Kind = "SYSTEM_ROOM"
	Drive      Kind = "DRIVE"
	File       Kind = "FILE"
	Output     Kind = "OUTPUT_RELEASE"
	Time       Kind = "TIME"
	Terminals  Kind = "TERMINALS"
	Limit      Kind = "LIMIT"
	Operator   Kind = "OPERATOR"
	Member     Kind = "MEMBER"
)

// A Reason is what is waited for. The zero Reason is no wait.
type Reason struct {
	Text string
	Kind Kind // empty for any other wait
	// Holder is the job or command that has the file, volume or CI.
	Holder string
	// Timed says that the clock ends it, if nothing else does before.
	Timed bool
}

// For is a wait of no particular kind.
func For(text string) Reason { return Reason{Text: text} }
