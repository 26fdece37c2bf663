// Package hostfile reads and writes the forms that records take on the host: lines,
// fixed and variable binary records, CSV and JSON lines.
package hostfile

import "fmt"

// A Reader gives the records of a host file.
type Reader interface {
	// Next returns a record, which is the caller's until the next call, or io.EOF.
	Next() ([]byte, error)
	// Where says where the nth record came from, for a message.
	Where(n int64) string
	// Warnings are what the user should know once all is read.
	Warnings() []string
}

// A Writer makes a host file of records. It writes to a bufio.Writer, which keeps
// its first error, so only the last write for each record is checked.
type Writer interface {
	Put(record []byte) error
	// Warnings say what an import would not give back.
	Warnings() []string
}

// A tally counts the records that have some fault, and describes the first.
type tally struct {
	count int64
	first string
}

func (t *tally) add(describe func() string) {
	if t.count++; t.count == 1 {
		t.first = describe()
	}
}

func (t *tally) addRecord(n int64) { t.add(func() string { return fmt.Sprint("record ", n) }) }

// warning is empty if no record had the fault.
func (t *tally) warning(fault, advice string) []string {
	switch t.count {
	case 0:
		return nil
	case 1:
		return []string{fmt.Sprintf("%s %s: %s", t.first, fault, advice)}
	}
	return []string{fmt.Sprintf("%s %s, and so with %d more: %s", t.first, fault, t.count-1, advice)}
}
