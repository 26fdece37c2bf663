// Package terminal is what lies between a TDS and its users: the dialogue's form,
// the TCP server, and the board on which a running TDS can be found.
//
// A user enters a line and gets one answer: any number of lines that start with two
// blanks, then a status line that starts with a message ID, TX00 to TX99.
package terminal

import (
	"context"
	"fmt"
	"time"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/users"
	"dps7/gcos/internal/wait"
)

// An Answer is what a terminal shows for one line.
type Answer struct {
	Reply  []string
	Status message.Line
	// Last says that the connection is over.
	Last bool
}

const replyIndent = "  "

// Farewell is the last answer of a connection.
func Farewell(reason string) Answer {
	return Answer{Status: message.Disconnected.With(reason), Last: true}
}

// LongLine answers a line of more than limit bytes.
func LongLine(limit int) Answer {
	return Answer{Status: message.LineRejected.With(fmt.Sprintf("a line has at most %d bytes", limit))}
}

// Lines is the answer as it is shown.
func (a Answer) Lines() []string {
	lines := make([]string, 0, len(a.Reply)+1)
	for _, line := range a.Reply {
		lines = append(lines, replyIndent+line)
	}
	return append(lines, a.Status.Text)
}

// A Watcher hears of each wait of a terminal's transaction, until done is called. The
// wait ends when over is closed or ctx ends. For the clock, over is nil.
type Watcher func(ctx context.Context, reason wait.Reason, over <-chan struct{}) (done func())

// A Connection is one terminal's link with a TDS. One goroutine at a time calls Enter.
type Connection interface {
	// Enter returns when the line's transaction is durable, or has been rolled back.
	Enter(line string) Answer
	// Introduce says, before the logon, that the terminal is a job's, which needs no
	// password to log on as its own user or, if it is of SYSADMIN, as any.
	Introduce(sponsor users.Identity)
	// Dropped is closed when the TDS has ended the connection. Farewell then says why.
	Dropped() <-chan struct{}
	Farewell() Answer
	// Close comes after the last Enter has returned.
	Close()
}

// A Service is a running TDS.
type Service interface {
	// Connect takes a terminal, known by where it is. Watch may be nil. The
	// connection is nil if the answer is a refusal.
	Connect(where string, watch Watcher) (Connection, Answer)
	// Terminate lets the transactions that are under way finish, and ends the TDS.
	Terminate()
	Status() Status
}

// Status is a look at a running TDS.
type Status struct {
	Name    string `json:"name"`
	Job     string `json:"job"`
	JAS     string `json:"jas"`
	Session int    `json:"session"`
	// Address is where it listens, if it does.
	Address string `json:"address,omitempty"`
	Ending  bool   `json:"ending,omitempty"`
	// Terminals are connected, Users are logged on, and Units are the commitment
	// units under way, of which so many have Processes.
	Terminals int `json:"terminals"`
	Users     int `json:"users"`
	Units     int `json:"units"`
	Processes int `json:"processes"`
	// These count the session's transactions, and its attempts that were made again.
	Committed int64 `json:"committed"`
	Inquiries int64 `json:"inquiries"`
	Aborted   int64 `json:"aborted"`
	Retries   int64 `json:"retries"`
	// Rate is the transactions a second over the last few seconds. Median and P99
	// are the times, within a tenth, from their line to their answer.
	Rate   float64       `json:"rate"`
	Median time.Duration `json:"median_ns"`
	P99    time.Duration `json:"p99_ns"`
}
