package native

import (
	"cmp"
	"fmt"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// files serves a program's file operations, with the rules and statuses of COBOL-85.
// What the program did wrong is a status. What goes wrong in the system is an error,
// and ends the step.
type files struct {
	step *step.Step
	conn *wire.Conn
	// exchange is the transaction, if the program is a TPR.
	exchange *tds.Exchange

	connectors []*connector
	numbered   map[uint32]*connector
	erased     map[string]bool // by name: emptied by DELETE FILE, and so not there
	// changed is what has been done since the restart point, and stale what of that an
	// earlier run did, to files that this one has not filled again.
	changed, stale fates
	reported       map[string]bool
	marked         bool

	request wire.FileRequest
	reply   wire.FileReply
	header  wire.Fields
}

// maxConnectors bounds what a program can make the system keep.
const maxConnectors = 1 << 16

// A connector is one of the program's files, open or not.
type connector struct {
	connectorState
	fs *files

	assigned step.File
	// An open connector has a disk file, an input or an output, unless it is Vacant.
	disk   *step.Disk
	in     step.Input
	out    step.Output
	shared bool // with other steps, or other processes of a TDS
	tape   bool
	text   bool  // its records have no trailing blanks of their own
	index  []int // the file's index for each key of the description
	// decode and encode convert a sequential record from and to the file.
	decode, encode func([]byte) ([]byte, error)

	reading
	highest []byte // the last key or number in a file that is being loaded, if known
	scratch []byte

	last failure
}

// connectorState is what a checkpoint keeps of a connector.
type connectorState struct {
	Name        string
	Description wire.FileDescription
	Mode        wire.OpenMode // of the last OPEN
	Open        bool
	Locked      bool
	// Vacant says that it is DUMMY, or an OPTIONAL input that is not there.
	Vacant   bool
	Position filePosition
	// Current is the primary key or Number of the record just read, if JustRead.
	Current  []byte
	JustRead bool
	Carriage carriage
}

// A failure is a connector's last status, for a message.
type failure struct {
	op     wire.Op
	status wire.FileStatus
	cause  string
}

func newFiles(s *step.Step, c *wire.Conn) *files {
	return &files{step: s, conn: c, numbered: map[uint32]*connector{}, erased: map[string]bool{}, changed: fates{}, reported: map[string]bool{}}
}

var fileVerbs = map[wire.Op]string{
	wire.FileOpen: "OPEN", wire.FileClose: "CLOSE", wire.FileRead: "READ", wire.FileNext: "READ", wire.FilePrevious: "READ PREVIOUS",
	wire.FileStart: "START", wire.FileWrite: "WRITE", wire.FileRewrite: "REWRITE", wire.FileDelete: "DELETE", wire.FileErase: "DELETE FILE",
}

func (fs *files) serve(op wire.Op, body []byte) error {
	r := &fs.request
	if err := r.Parse(body); err != nil {
		return err
	}
	if op == wire.FileRefuse {
		return rc.FuncNav.Errorf("the program called %s, which works on the host's files: a step has only those that it ASSIGNs", r.Data)
	}
	c := fs.numbered[r.File]
	if op == wire.FileDeclare {
		return fs.declare(r.File, string(r.Data))
	} else if c == nil {
		if err := fs.declare(r.File, fmt.Sprint("file ", r.File)); err != nil {
			return err
		}
		c = fs.numbered[r.File]
	}
	if op == wire.FileFail {
		return c.unhandled(string(r.Data))
	}
	quiet := r.Flags&wire.Quiet != 0
	if err := c.catchUp(int(r.Taken), quiet && op == wire.FileRewrite); err != nil {
		return err
	}
	fs.reply, c.last.cause = wire.FileReply{}, ""
	status, err := c.perform(op, r)
	c.last.op, c.last.status = op, status
	switch {
	case err != nil:
		return fmt.Errorf("%s %s: %w", fileVerbs[op], c, err)
	case quiet && status != wire.StatusOK:
		return c.unhandled("")
	case quiet:
		return nil
	case status.Failed():
		fs.reply.Rest = []byte(c.last.cause)
	}
	fs.reply.Status, fs.reply.Mode = status, c.Mode
	fs.header = fs.reply.Append(fs.header[:0])
	return fs.conn.Send(op, fs.header, fs.reply.Rest)
}

// declare gives a number to the connector of a name, which a repeated step may have already.
func (fs *files) declare(number uint32, name string) error {
	if len(fs.numbered) >= maxConnectors {
		return rc.FuncNav.Errorf("a program has at most %d files", maxConnectors)
	}
	delete(fs.numbered, number)
	taken := map[*connector]bool{}
	for _, c := range fs.numbered {
		taken[c] = true
	}
	for _, c := range fs.connectors {
		if c.Name == name && !taken[c] {
			fs.numbered[number] = c
			return nil
		}
	}
	c := &connector{fs: fs, connectorState: connectorState{Name: name}}
	fs.connectors, fs.numbered[number] = append(fs.connectors, c), c
	return nil
}

func (c *connector) perform(op wire.Op, r *wire.FileRequest) (wire.FileStatus, error) {
	if op == wire.FileSettle {
		return wire.StatusOK, nil
	}
	justRead := c.JustRead
	c.JustRead = false
	switch op {
	case wire.FileOpen:
		return c.open(r)
	case wire.FileClose:
		return c.close(wire.Closing(r.Option))
	case wire.FileErase:
		return c.erase(r)
	case wire.FileWrite:
		return c.write(r)
	case wire.FileRewrite, wire.FileDelete:
		return c.update(op, r, justRead)
	case wire.FileRead, wire.FileNext, wire.FilePrevious, wire.FileStart:
		return c.retrieve(op, r)
	}
	return 0, wire.ErrGarbled
}

// because gives a status its cause.
func (c *connector) because(status wire.FileStatus, format string, args ...any) (wire.FileStatus, error) {
	c.last.cause = fmt.Sprintf(format, args...)
	return status, nil
}

func (c *connector) String() string {
	name := cmp.Or(c.Description.Name, c.Name)
	if c.assigned.Name == "" {
		return name
	}
	return fmt.Sprintf("%s (%v)", name, c.assigned)
}

var statusCodes = map[wire.FileStatus]rc.Code{
	wire.StatusKeyExists: rc.DupKey, wire.StatusNoRecord: rc.RecNfd, wire.StatusNoFile: rc.EfnUnkn, wire.StatusDenied: rc.Protect,
	wire.StatusConflict: rc.Conflict, wire.StatusBadLength: rc.LnErr, wire.StatusUnsupported: rc.FuncNav,
}

// unhandled is the error for a status that the program has no way to hear of.
func (c *connector) unhandled(statement string) error {
	text := fmt.Sprintf("%s %s: file status %v", fileVerbs[c.last.op], c, c.last.status)
	if c.last.cause != "" {
		text += ": " + c.last.cause
	}
	code := cmp.Or(statusCodes[c.last.status], step.Abort)
	if statement != "" {
		return code.Errorf("%s: %s", statement, text)
	}
	return code.Errorf("%s; the program has no FILE STATUS or USE procedure for it", text)
}

func (c *connector) keyed() bool {
	return c.Description.Organization == wire.Relative || c.Description.Organization == wire.Indexed
}

// numberKey is the key of a record number, which may be beyond any file's.
func numberKey(n uint64) []byte { return ufas.Number(int64(min(n, ufas.MaxNumber+1))) }

// closeAll closes what the program has left open.
func (fs *files) closeAll() error {
	for _, c := range fs.connectors {
		if err := c.release(); err != nil {
			return fmt.Errorf("CLOSE %s: %w", c, err)
		}
	}
	return nil
}
