package ha

import (
	"bytes"
	"maps"
	"slices"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/users"
	"dps7/jas"
	"dps7/machine"
)

// A Table is the contents of SYS.COMPLEX. One that has no Name stands for no complex.
// One that the store has handed out is never changed.
type Table struct {
	Version int `json:"version"`
	// Serial counts the changes to all but Seen.
	Serial uint64 `json:"serial"`
	Description
	Members  map[machine.Member]Member `json:"members"`
	Requests map[string]Request        `json:"requests"`
	Custody  map[jas.Name]Custody      `json:"custody"`
	// Lock is the member that has begun a takeover and not ended it.
	Lock machine.Member `json:"lock,omitempty"`
	// Seen has the Serial at which each member last had nothing more to do.
	Seen map[machine.Member]uint64 `json:"seen"`
}

// Life is what a member last wrote of itself. Only the host's locks say whether it is up.
type Life string

const (
	Ended   Life = ""
	Loading Life = "LOADING"
	Running Life = "RUNNING"
	Ending  Life = "ENDING"
	Crashed Life = "CRASHED" // the other has seen that it is down
)

// A Member is one system of the complex.
type Member struct {
	// CMSR and Started are requested by SCMSR and SMB, and Force by TCMSR or TMB.
	CMSR    bool `json:"cmsr,omitempty"`
	Started bool `json:"started,omitempty"`
	Force   bool `json:"force,omitempty"`

	Life       Life              `json:"life,omitempty"`
	Idle       bool              `json:"idle,omitempty"`
	SystemDisk disk.Name         `json:"system_disk,omitempty"`
	TimeShift  time.Duration     `json:"time_shift_ns,omitempty"`
	Servers    map[string]Server `json:"servers,omitempty"`
}

// State is that of a server, in the words of DSRV.
type State string

const (
	Empty        State = "EMPTY"
	Backup       State = "BACKUP"
	Switchable   State = "ACTIV_SWITCHABLE"
	Unswitchable State = "ACTIV_UNSWITCHABLE"
	Starting     State = "STARTING"
	Recovering   State = "RECOVERING"
	Stopping     State = "STOPPING"
	Down         State = "DOWN" // with its member; it is never stored
)

// Active reports whether the server does the work of its service.
func (s State) Active() bool { return s == Switchable || s == Unswitchable }

// A Server is how a service stands on one member.
type Server struct {
	State  State  `json:"state"`
	Reason string `json:"reason,omitempty"`
}

// A Request is what has been asked of a service.
type Request struct {
	// On is the member where it is to be ACTIVE. It is empty unless the service is started.
	On machine.Member `json:"on,omitempty"`
	// Turn is new with each SSRV and each move. A server that has failed tries again at the next.
	Turn uint64 `json:"turn,omitempty"`
	// Ordered says that this turn is an SSRV's, and Force that it is a strong termination.
	Ordered bool `json:"ordered,omitempty"`
	Force   bool `json:"force,omitempty"`
	// For a TDS: its next start is cold, and who submits its job.
	Cold bool           `json:"cold,omitempty"`
	By   users.Identity `json:"by,omitzero"`
	// As is whom its job has last run for, which the job's text may say.
	As users.Identity `json:"as,omitzero"`
}

// Custody says who has a JAS.
type Custody struct {
	// Keeper has taken it, and may have files of it to recover.
	Keeper machine.Member `json:"keeper,omitempty"`
	// Switchable says that a takeover can have it, and Lent that MNJAS has it.
	Switchable bool `json:"switchable,omitempty"`
	Lent       bool `json:"lent,omitempty"`
	// Stranded says why the keeper, which no longer wants it, cannot give it up.
	Stranded string `json:"stranded,omitempty"`
	// Last is the latest keeper, and Until its time when it ceased to be.
	Last  machine.Member `json:"last,omitempty"`
	Until jas.Stamp      `json:"until,omitempty"`
	// Catalog is where the JAS's catalog is, for a member whose SITE.CATALOG does not say.
	Catalog Place `json:"catalog,omitzero"`
	// Owner has it as a private JAS, since CRCXGEN has left it out.
	Owner machine.Member `json:"owner,omitempty"`
}

// A Place is a disk.
type Place struct {
	Class  string    `json:"class"`
	Volume disk.Name `json:"volume"`
}

func cloned[K comparable, V any](m map[K]V) map[K]V {
	c := map[K]V{}
	maps.Copy(c, m)
	return c
}

// clone shares Services and each member's Servers, which are replaced and never changed.
func (t *Table) clone() *Table {
	c := *t
	c.Members, c.Requests, c.Custody, c.Seen = cloned(t.Members), cloned(t.Requests), cloned(t.Custody), cloned(t.Seen)
	return &c
}

func (t *Table) equals(other *Table) bool {
	return bytes.Equal(disk.Put("", t).Value, disk.Put("", other).Value)
}

func (t *Table) member(name machine.Member, change func(*Member)) {
	m := t.Members[name]
	change(&m)
	t.Members[name] = m
}

func (t *Table) custody(name jas.Name, change func(*Custody)) {
	c := t.Custody[name]
	change(&c)
	t.Custody[name] = c
}

func (t *Table) started(name string) bool { return t.Requests[name].On != "" }

// startedUsers are the started TDSs that use a JAS. They are requested where it is.
func (t *Table) startedUsers(name string) []Service {
	return slices.DeleteFunc(t.Users(name), func(s Service) bool { return !t.started(s.Name) })
}

// Switchable reports whether a TDS of HA type is started.
func (t *Table) Switchable() bool {
	return slices.ContainsFunc(t.ofType(TDS), func(s Service) bool { return s.switches() && t.started(s.Name) })
}

// Requested is the state that a server is to have.
func (t *Table) Requested(s Service, member machine.Member) State {
	switch {
	case !t.started(s.Name) || !s.on(member) || !t.Members[member].Started:
		return Empty
	case t.Requests[s.Name].On != member:
		return Backup
	case s.switches() && t.Switchable():
		return Switchable
	}
	return Unswitchable
}

// request gives a service a new turn on a member or, with none, stops it.
func (t *Table) request(name string, on machine.Member) {
	r := t.Requests[name]
	t.Requests[name] = Request{On: on, Turn: t.Serial + 1, Cold: r.Cold && on != "", By: r.By, As: r.As}
}

// move requests a JAS on a member, with the started TDSs that use it. One that is not
// declared there is stopped.
func (t *Table) move(name string, to machine.Member) {
	for _, s := range t.startedUsers(name) {
		if s.on(to) {
			t.request(s.Name, to)
		} else {
			t.request(s.Name, "")
		}
	}
	t.request(name, to)
}

// handOver moves the SWITCHABLE services of one member to the other, and counts the JAS.
func (t *Table) handOver(from, to machine.Member) (moved int) {
	for _, s := range t.ofType(JAS) {
		if t.Switchable() && t.Requests[s.Name].On == from {
			t.move(s.Name, to)
			moved++
		}
	}
	return moved
}

// able reports whether a member that is up can be given services.
func (m Member) able() bool { return m.Started && m.Life == Running && !m.Idle }

// Line is CM08.
func (s Server) Line(name string, member machine.Member) message.Line {
	if s.Reason != "" {
		return message.ServerHeld.With(name, s.State, member, s.Reason)
	}
	return message.ServerIs.With(name, s.State, member)
}
