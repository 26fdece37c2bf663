package wire

// TPRVersion is that of the operations below, as Version is of the others.
const TPRVersion = 1

// The operations of a child that runs the TPRs of a TDS. Between an OpTransaction and
// its OpDone, it asks for what a step's program does, and OpPrint is a line of the reply.
// Stored modules depend on these numbers, and cobol/runtime/runner.h repeats them.
const (
	// OpServe is the first message, in place of OpStart: TPRVersion u32. It has no reply.
	OpServe Op = 96 + iota
	// OpTransaction comes from the system, while no transaction is under way: the TDS, the
	// user, the terminal, the transaction, the input, the commitment u64, the entry, and
	// the objects that are to be loaded first. Every file is closed.
	OpTransaction
	// OpAbandon comes in place of a reply, and is empty. The transaction cannot commit, and
	// the child waits for nothing more until it has sent OpDone.
	OpAbandon
	// OpDone ends a transaction: DoneFlags u8, the status u32 (signed), the place in the
	// source at which it was abandoned, and the TPR's reason for an abort.
	OpDone
	// OpJournal asks for a record to be written in the user journal: the record. The reply is empty.
	OpJournal
)

// DoneFlags say how a transaction ended.
type DoneFlags byte

const (
	// Aborts says that the TPR asks for a rollback.
	Aborts DoneFlags = 1 << iota
	// Spent says that the child is not fit for another transaction.
	Spent
)

// StoppedIn starts the line that such a child writes to its standard error, with its place
// in the source, before it exits on SIGALRM. It may be in the middle of a message then.
const StoppedIn = "dps7: stopped in "
