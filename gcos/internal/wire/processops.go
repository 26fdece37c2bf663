package wire

// Version is that of the protocol. A Go load module names it in its first message,
// and the system speaks every version that has been released.
const Version = 1

// The operations from FirstProcessOp on are those that are not on files. The child
// asks, and a reply has the same Op. Text is ISO 8859-1 for COBOL and UTF-8 for Go.
// Stored modules depend on these numbers, and cobol/runtime/runner.h repeats them.
const (
	// OpStart is the first message: Version u32. Reply: options, switches u32,
	// resumed u8, the status of the abort u32, the snapshot, the entry, and objects.
	// Objects are a count u32 and so many paths.
	OpStart Op = FirstProcessOp + iota
	// OpEnd is the last: status u32 (signed), switches u32.
	OpEnd
	// OpFail is the last instead: the place in the source, the cause. Either may be empty.
	OpFail
	// OpPrint is a line for the SYSOUT, OpTell one for the console and OpReport one for the JOR.
	OpPrint
	OpTell
	OpReport
	// OpAsk is a question for the operator, which may be empty. Reply: the answer.
	OpAsk
	// OpAccept reads SYSIN. Reply: found u8, the record.
	OpAccept
	// OpNow reads the clock. Reply: Unix nanoseconds u64, seconds east of UTC u32 (signed).
	OpNow
	// OpWait lets time pass: nanoseconds u64. The reply is empty.
	OpWait
	// OpCheckpoint commits: switches u32, the snapshot. The reply is empty.
	OpCheckpoint
	// OpNoCheckpoint says why the program could not resume here: commit u8 (all the
	// same), the place, the reason. The reply is empty.
	OpNoCheckpoint
	// OpRollback undoes the updates since the last commit. The reply is empty.
	OpRollback
	// OpFind asks for a subprogram: its name. Reply: objects, none if it is unknown.
	OpFind
	// OpAccount writes an accounting record: its type, its information. Reply: an Account code u8.
	OpAccount
)

// The replies to OpAccount.
const (
	AccountDone = iota
	AccountTooLong
	AccountBadType
)

// FirstProcessOp follows the last operation on files.
const FirstProcessOp = 64
