// Package rc holds the return codes with which the system answers a request.
package rc

import (
	"errors"
	"fmt"
	"syscall"

	"dps7/disk"
	"dps7/machine"
	"dps7/tape"
)

// A Code is a GCOS return code.
type Code string

// Those marked † are ours: Bull's list of return codes is not available.
const (
	Done Code = "DONE"

	DupKey  Code = "DUPKEY"  // a record with that key exists
	RecNfd  Code = "RECNFD"  // no record has that key or number
	LnErr   Code = "LNERR"   // † a record is too long, or too short for its keys
	DataErr Code = "DATAERR" // † a field or character cannot be used
	ArgErr  Code = "ARGERR"  // † a request makes no sense
	FuncNav Code = "FUNCNAV" // the file or device cannot do that

	FlNav    Code = "FLNAV"    // the file may be inconsistent and is unavailable
	EfnUnkn  Code = "EFNUNKN"  // † no file has that name
	IfnUnkn  Code = "IFNUNKN"  // † no file is assigned to that internal name
	DupName  Code = "DUPNAME"  // † the name is taken
	Busy     Code = "BUSY"     // † something else is using it
	Deadlock Code = "DEADLOCK" // † two steps each wait for the other
	LongWait Code = "LONGWAIT" // † a lock was waited for too long
	Protect  Code = "PROTECT"  // † it is write-protected, unexpired or the system's
	Conflict Code = "CONFLICT" // a save, file or journal does not match another

	MdNav    Code = "MDNAV"    // † the medium cannot be mounted
	SpaceNav Code = "SPACENAV" // † the volume, reel or host disk is full
	IOFail   Code = "IOFAIL"   // an I/O failed, or gave a wrong result

	NJAft    Code = "NJAFT"    // the JAS does not exist, or its directory cannot be read
	AbortPg  Code = "ABORTPG"  // the After Journal has no file left
	ItmNav   Code = "ITMNAV"   // no After Journal file can be reached
	Damaged  Code = "DAMAGED"  // the journal cannot be trusted
	JrnalErr Code = "JRNALERR" // the journal's records contradict one another
	ShlvViol Code = "SHLVVIOL" // the file belongs to a JAS that the step cannot connect to
	TpUnkn   Code = "TPUNKN"   // a SYS. or SITE. file cannot be journalized
)

// An Error is a return code with its cause.
type Error struct {
	Code  Code
	Cause error
}

func (e *Error) Error() string { return e.Cause.Error() }
func (e *Error) Unwrap() error { return e.Cause }

// Errorf makes an error with this code, as fmt.Errorf would.
func (c Code) Errorf(format string, args ...any) error {
	return &Error{c, fmt.Errorf(format, args...)}
}

var causes = []struct {
	err  error
	code Code
}{
	{disk.ErrFailed, IOFail},
	{disk.ErrFull, SpaceNav},
	{syscall.ENOSPC, SpaceNav},
	{syscall.EDQUOT, SpaceNav},
	{syscall.EFBIG, SpaceNav},
	{disk.ErrNoFile, EfnUnkn},
	{disk.ErrExists, DupName},
	{disk.ErrGeometry, ArgErr},
	{disk.ErrForeign, MdNav},
	{disk.ErrTruncated, MdNav},
	{disk.ErrVersion, MdNav},
	{tape.ErrUnfinished, IOFail},
	{tape.ErrEndOfReel, SpaceNav},
	{tape.ErrNoFile, EfnUnkn},
	{tape.ErrNoRing, Protect},
	{tape.ErrNotTape, MdNav},
	{tape.ErrWrongReel, MdNav},
	{tape.ErrRecordSize, LnErr},
	{tape.ErrFormat, ArgErr},
	{tape.ErrLabel, FuncNav},
	{machine.ErrNoMedium, MdNav},
	{machine.ErrLink, MdNav},
	{machine.ErrNoDrive, MdNav},
	{machine.ErrWrongKind, MdNav},
	{machine.ErrUnshared, MdNav},
	{machine.ErrInUse, Busy},
	{machine.ErrReserved, Busy},
	{machine.ErrNameTaken, DupName},
	{machine.ErrProtected, Protect},
}

// Of returns the code that an error carries, or that its cause stands for.
func Of(err error) Code {
	if err == nil {
		return Done
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	for _, c := range causes {
		if errors.Is(err, c.err) {
			return c.code
		}
	}
	return IOFail
}
