// Package control lets other processes use a running system, through a Unix
// socket in its site's folder.
//
// A connection carries one request, as frames:
//
//	kind (1 byte) | length (4 bytes, big-endian) | payload
//
// The client sends a Q frame. The server sends any number of I, D and M frames,
// and then one R. Input is pulled: the client answers each M with one D, or with
// an E at the end of its input. Nothing else ends the input, so a client that
// dies cannot be taken for one that has finished. A client cancels by closing its
// sending side, and the R frame then tells what became of the request.
//
// Each request carries its caller's credentials, which the system checks as it does in
// its own process. A client is trusted with nothing.
package control

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"dps7/console/internal/link"
	"dps7/disk"
	"dps7/gcos"
	"dps7/machine/rc"
)

const version = 2

type kind byte

const (
	requestFrame kind = 'Q' // a request, in JSON
	itemFrame    kind = 'I' // one of a series of answers, in JSON
	dataFrame    kind = 'D' // bytes of a deck, an import, an export or a listing; a terminal's line
	moreFrame    kind = 'M' // the server wants input
	endFrame     kind = 'E' // the input is complete
	nextFrame    kind = 'N' // the client is ready for the deck's next job
	resultFrame  kind = 'R' // a result, in JSON
)

const (
	chunkBytes     = 64 << 10
	maxClientBytes = 1 << 20 // in one frame
	maxServerBytes = 64 << 20
)

type operation string

const (
	opAttach   operation = "attach"
	opAttend   operation = "attend"
	opLogon    operation = "logon"
	opSubmit   operation = "submit"
	opCheck    operation = "check"
	opWait     operation = "wait"
	opKill     operation = "kill"
	opListing  operation = "listing"
	opCommand  operation = "command"
	opImport   operation = "import"
	opExport   operation = "export"
	opEvents   operation = "events"
	opStatus   operation = "status"
	opJournals operation = "journals"
	opVolumes  operation = "volumes"
	opFiles    operation = "files"
	opBlock    operation = "block"
	opTerminal operation = "terminal"
)

// A Role says whether a system that is about to finish waits for a client.
type Role string

const (
	// Worker is a client that goes away by itself when its work is done.
	Worker Role = "worker"
	// Watcher is a console, which stays as long as it likes.
	Watcher Role = "watcher"
)

type request struct {
	Version int       `json:"version"`
	Op      operation `json:"op"`
	// Load is from the first answer to attach. It keeps a client's requests from
	// reaching a later system on the same site.
	Load   string           `json:"load,omitempty"`
	Caller gcos.Credentials `json:"caller,omitzero"`
	Role   Role             `json:"role,omitempty"`
	Name   string           `json:"name,omitempty"`
	Text   string           `json:"text,omitempty"`
	File   string           `json:"file,omitempty"`
	Volume disk.Name        `json:"volume,omitempty"`
	RON    gcos.RON         `json:"ron,omitempty"`
	Block  int64            `json:"block,omitempty"`
	After  uint64           `json:"after,omitempty"`
	Level  gcos.Level       `json:"level,omitzero"`
	Form   gcos.Form        `json:"form,omitzero"`
}

// news is an item of attach, sent at first and at each change in the system.
type news struct {
	Load   string       `json:"load"`
	Events []gcos.Event `json:"events,omitempty"`
	// The last news has the system's last status, and the results of the jobs that
	// it lists as ended, since nothing can be asked afterwards.
	Status  *gcos.Status  `json:"status,omitempty"`
	Results []gcos.Result `json:"results,omitempty"`
}

type block struct {
	Bytes []byte `json:"bytes"`
	Sound bool   `json:"sound"`
}

type result struct {
	Value json.RawMessage `json:"value,omitempty"`
	Error *failure        `json:"error,omitempty"`
}

// A failure is an error as it crosses the socket.
type failure struct {
	Message string  `json:"message"`
	Code    rc.Code `json:"code,omitempty"`
	Down    bool    `json:"down,omitempty"`
	Refused bool    `json:"refused,omitempty"`
}

func failureOf(err error) *failure {
	if err == nil {
		return nil
	}
	return &failure{err.Error(), link.Code(err), errors.Is(err, gcos.ErrDown), errors.Is(err, gcos.ErrRefused)}
}

func (f *failure) Error() string { return f.Message }

func (f *failure) Is(target error) bool { return f.Refused && target == gcos.ErrRefused }

func (f *failure) Unwrap() error {
	switch {
	case f.Down:
		return gcos.ErrDown
	case f.Code != "":
		return f.Code.Errorf("%s", f.Message)
	}
	return nil
}

type frame struct {
	kind    kind
	payload []byte
}

var errProtocol = errors.New("the control protocol was not followed")

func (f frame) unexpected() error { return fmt.Errorf("%w: a frame of kind %q", errProtocol, f.kind) }

func writeFrame(w io.Writer, k kind, payload []byte) error {
	head := binary.BigEndian.AppendUint32([]byte{byte(k)}, uint32(len(payload)))
	_, err := w.Write(append(head, payload...))
	return err
}

func readFrame(r io.Reader, maxBytes uint32) (frame, error) {
	var head [5]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return frame{}, err
	}
	length := binary.BigEndian.Uint32(head[1:])
	if length > maxBytes {
		return frame{}, fmt.Errorf("%w: a frame of %d bytes, where the most is %d", errProtocol, length, maxBytes)
	}
	// Memory follows the bytes that come, not those that are announced.
	payload := bytes.NewBuffer(make([]byte, 0, min(length, chunkBytes)+bytes.MinRead))
	_, err := io.CopyN(payload, r, int64(length))
	return frame{kind(head[0]), payload.Bytes()}, err
}
