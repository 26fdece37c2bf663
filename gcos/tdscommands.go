package gcos

import (
	"cmp"
	"time"

	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/tds"
	"dps7/jcl"
)

// TDSStatus is a look at a running TDS.
type TDSStatus struct {
	Name    string `json:"name"`
	RON     RON    `json:"ron"`
	JAS     string `json:"jas"`
	Session int    `json:"session"`
	// Address is where it listens for terminals, if it does.
	Address string `json:"address,omitempty"`
	// Ending says that it takes no more lines.
	Ending bool `json:"ending,omitempty"`
	// Terminals are connected, and Users logged on. Units are the commitment units under
	// way, of which so many have Processes.
	Terminals int `json:"terminals"`
	Users     int `json:"users"`
	Units     int `json:"units"`
	Processes int `json:"processes"`
	// These count the session's transactions. Inquiries changed nothing, and Retries are
	// the attempts that gave way to another unit and were made again.
	Committed int64 `json:"committed"`
	Inquiries int64 `json:"inquiries"`
	Aborted   int64 `json:"aborted"`
	Retries   int64 `json:"retries"`
	// Rate is the transactions a second over the last three to four seconds. Median and
	// P99 are their times from line to answer, within a tenth.
	Rate   float64       `json:"rate"`
	Median time.Duration `json:"median_ns"`
	P99    time.Duration `json:"p99_ns"`
}

func (s *System) tdsStatuses() (statuses []TDSStatus) {
	for _, t := range s.site.Terminals.Statuses() {
		statuses = append(statuses, TDSStatus{
			Name: t.Name, RON: ronOf(t.Job), JAS: t.JAS, Session: t.Session, Address: t.Address, Ending: t.Ending,
			Terminals: t.Terminals, Users: t.Users, Units: t.Units, Processes: t.Processes,
			Committed: t.Committed, Inquiries: t.Inquiries, Aborted: t.Aborted, Retries: t.Retries,
			Rate: t.Rate, Median: t.Median, P99: t.P99,
		})
	}
	return statuses
}

func terminateVerb() jcl.Verb {
	v := verb("TERMINATE_TDS TTDS", "Ends a TDS in good order: the transactions under way finish, and the terminals are disconnected.", "TTDS BANK",
		jcl.Param{Name: "TDS", Type: jcl.Word("name4", tds.CheckName), Positional: true, Help: "Its name, if several are running."})
	v.Reconstructed = true
	return v
}

func tdsCommands() []jcl.Row[command] {
	display := verb("DISPLAY_TDS DTDS", "Shows each running TDS: its terminals, counts, rate and response time.", "DTDS")
	display.Reconstructed = true
	return []jcl.Row[command]{
		commandRow("TDS", display, displayTDS),
		commandRow("TDS", terminateVerb(), func(r *request) error {
			h, err := r.holder(r.ctx)
			if err != nil {
				return err
			}
			reply, err := r.terminateTDS(h, r.Text("TDS"))
			if err == nil {
				r.reply("%s", reply)
			}
			return withViolation(err)
		}),
	}
}

// terminateRow is the JCL statement. The steps after it wait for the files of the TDS.
func terminateRow() jcl.Row[statement] {
	v := terminateVerb()
	v.Example = "TERMINATE_TDS BANK;"
	return row(v, func(t *translation, a jcl.Args) {
		t.program[t.at].do = func(j *job) error {
			reply, err := j.sys.terminateTDS(j.rights(), a.Text("TDS"))
			j.sys.mu.Lock()
			defer j.sys.mu.Unlock()
			if err == nil && j.hasRoom() {
				j.stamp(reply)
			}
			return err
		}
	})
}

func (s *System) terminateTDS(h rights.Holder, name string) (reply string, err error) {
	service, err := s.site.Terminals.Find(name)
	if err != nil {
		return "", err
	}
	if err := s.permitControl(h, ronOf(service.Status().Job)); err != nil {
		return "", err
	}
	service.Terminate()
	return "TDS " + service.Status().Name + " IS ENDING", nil
}

func displayTDS(r *request) error {
	statuses := r.tdsStatuses()
	for _, t := range statuses {
		state := "RUNNING"
		if t.Ending {
			state = "ENDING"
		}
		r.reply("TDS %s %v SESSION %d %s ON %s JAS, %s", t.Name, t.RON, t.Session, state, t.JAS, cmp.Or(t.Address, "NO PORT"))
		r.reply("  TERMINALS = %d, USERS = %d, UNITS = %d, PROCESSES = %d", t.Terminals, t.Users, t.Units, t.Processes)
		r.reply("  COMMITTED = %d, INQUIRIES = %d, ABORTED = %d, RETRIES = %d", t.Committed, t.Inquiries, t.Aborted, t.Retries)
		if t.Rate > 0 {
			r.reply("  RATE = %.0f/S, MEDIAN = %.2f MS, 99%% = %.2f MS", t.Rate, t.Median.Seconds()*1000, t.P99.Seconds()*1000)
		}
	}
	if statuses == nil {
		r.reply("NO TDS IS RUNNING")
	}
	return nil
}
