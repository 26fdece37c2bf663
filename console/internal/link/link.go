// Package link is the console's view of a system, which may be in this process
// or behind a control socket.
package link

import (
	"context"
	"io"

	"dps7/disk"
	"dps7/gcos"
	"dps7/jas"
)

// System is the part of *gcos.System that a console uses.
type System interface {
	Submit(ctx context.Context, name string, text io.Reader, each func(gcos.Submission) error) error
	Wait(ctx context.Context, ron gcos.RON) (gcos.Result, error)
	KillJob(ctx context.Context, ron gcos.RON, cause string) error
	WriteListing(ctx context.Context, ron gcos.RON, w io.Writer) error
	CommandAt(ctx context.Context, at gcos.Level, text string, answer func(line string)) (gcos.Level, error)
	ImportAs(ctx context.Context, name string, host io.Reader, file string, form gcos.Form) (gcos.Transfer, error)
	ExportAs(ctx context.Context, file string, w io.Writer, form gcos.Form) (gcos.Transfer, error)

	Logon(gcos.Credentials) (gcos.Credentials, error)
	AttendAs(ctx context.Context) (leave func(), err error)
	Events(after uint64) []gcos.Event
	Changed() <-chan struct{}
	Status() gcos.Status
	Journals() jas.Status
	Down() <-chan struct{}
	Err() error

	Volumes() ([]gcos.VolumeInfo, error)
	VolumeFiles(volume disk.Name) ([]gcos.FileInfo, error)
	ReadBlock(ctx context.Context, volume disk.Name, file string, number int64) (block []byte, sound bool, err error)
}

// A Site is where a console gets its system from.
type Site interface {
	// Name is what to call the site on the screen.
	Name() string
	// Load joins the system that is running on the site, or else loads one with
	// somebody at its console. It
	// is called again, for an ISL, once the last system is down.
	Load(Load) (system System, joined bool, err error)
	// Attend follows each Load and each change of user. A system that was joined keeps
	// its questions for the console only while an operator is there.
	Attend(gcos.Credentials) error
	// Leave detaches from a system that was joined, and shuts down one that was
	// loaded, as gcos.System.Shutdown does with ctx.
	Leave(ctx context.Context) error
}
