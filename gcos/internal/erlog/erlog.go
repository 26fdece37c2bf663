// Package erlog is SYS.ERLOG, where the system notes its latest incidents.
package erlog

import (
	"fmt"
	"sync"

	"dps7/disk"
	"dps7/jas"
)

const (
	Name = "SYS.ERLOG"
	// Capacity is how many entries are kept.
	Capacity = 500
)

// Code is the part of the system that an incident concerns.
type Code string

const (
	Journal Code = "JRNAL"
	Device  Code = "DEVICE"
	System  Code = "SYSTEM"
)

// An Entry is one incident.
type Entry struct {
	Number uint64    `json:"number"`
	Time   jas.Stamp `json:"time"`
	Code   Code      `json:"code"`
	Text   string    `json:"text"`
}

// A Log is the open file.
type Log struct {
	table *disk.Table
	mu    sync.Mutex
	last  uint64

	watcher Watcher
	told    bool // since the log was last below the threshold
}

// A Watcher hears of incidents, in the goroutine that notes them and under its locks.
type Watcher struct {
	Added func(Entry)
	// Filled is called for the first entry that leaves the log Threshold per cent full
	// or more, and not again until Erase has brought it below that.
	Threshold int
	Filled    func(percent int)
}

// Watch sets the watcher, before the log is used.
func (l *Log) Watch(w Watcher) { l.watcher = w }

func (l *Log) percentFull() int { return len(l.table.Keys("entry/")) * 100 / Capacity }

// Create makes an empty log.
func Create(v *disk.Volume) error {
	_, err := disk.CreateTable(v, Name)
	return err
}

// Open reads the log.
func Open(v *disk.Volume) (*Log, error) {
	table, err := disk.OpenTable(v, Name)
	if err != nil {
		return nil, err
	}
	l := &Log{table: table}
	l.last, _, err = disk.Row[uint64](l.table, "last")
	return l, err
}

func key(number uint64) string { return fmt.Sprintf("entry/%020d", number) }

// Add notes an incident, which has been reported elsewhere too: a failure to
// note it is not another one.
func (l *Log) Add(at jas.Stamp, code Code, text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.last++
	e := Entry{l.last, at, code, text}
	_ = l.table.Update(disk.Put("last", l.last), disk.Put(key(l.last), e), disk.Change{Key: key(l.last - Capacity)})
	if l.watcher.Added == nil {
		return
	}
	l.watcher.Added(e)
	if percent := l.percentFull(); percent >= l.watcher.Threshold && !l.told {
		l.told = true
		l.watcher.Filled(percent)
	}
}

// Entries returns the entries, oldest first.
func (l *Log) Entries() ([]Entry, error) { return disk.Rows[Entry](l.table, "entry/") }

// Erase drops entries.
func (l *Log) Erase(entries []Entry) error {
	var changes []disk.Change
	for _, e := range entries {
		changes = append(changes, disk.Change{Key: key(e.Number)})
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	err := l.table.Update(changes...)
	l.told = l.told && l.percentFull() >= l.watcher.Threshold
	return err
}
