package step

import (
	"context"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/account"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/config"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/failed"
	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/terminal"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/users"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
)

// Site is the services that all steps share.
type Site struct {
	Machine *machine.Machine
	System  *machine.Disk
	JAS     *jas.JAS
	Store   *ufas.Store
	Locks   *gac.Table
	Shares  *share.Table
	Catalog *catalog.Set
	Errors  *erlog.Log
	// Settings are those that the system was loaded with.
	Settings config.Settings
	Users    *users.Registry
	Accounts *account.Files
	// Complex is nil on a single system.
	Complex Complex
	// Failed are the systems that are down, and that a step recovers files for.
	Failed failed.Systems
	// Terminals is where a TDS is found while it runs.
	Terminals terminal.Board
	// Resident takes the user files for which no volume is named.
	Resident disk.Name
	// NoNative forbids steps to compile or run native code.
	NoNative bool

	connections connections
}

// WorkName is a new name for a work file on the system disk, which a restart sweeps away.
func (s *Site) WorkName() string {
	return fmt.Sprintf("%s%08X", spool.WorkPrefix, uint32(s.Machine.Random()))
}

// Job is what a step needs of the job, or the command, that it runs in.
type Job interface {
	// String is the RON, or the name of the command.
	String() string
	// Report adds to the JOR, and Console tells the operator.
	Report(message.Line)
	Console(message.Line)

	Enclosure(name string) (spool.Enclosure, *spool.Reader, bool)
	// Print adds a line of UTF-8 to the SYSOUT. SyncSysout makes it durable and
	// returns its end, and RewindSysout goes back to such an end.
	Print(ifn string, line []byte) error
	SyncSysout() (end int64, err error)
	RewindSysout(end int64)

	// Temporary finds a file that ends with the job. With a volume, it adds one.
	Temporary(name string, volume disk.Name) (t spool.Temporary, found bool, err error)
	// Mount has the operator put a volume on a drive.
	Mount(ctx context.Context, kind machine.Kind, volume disk.Name) error

	// Waiting shows why the step is not running, until done is called.
	// The wait is over when that channel is closed; for the clock, it is nil.
	Waiting(reason wait.Reason, over <-chan struct{}) (done func())
	// Progress shows how far a long operation is. Total is zero if unknown.
	Progress(done, total int64)
	// Pause returns at once unless the operator has suspended the job.
	Pause(ctx context.Context) error
	// Draining reports whether the system is shutting down.
	Draining() bool
}
