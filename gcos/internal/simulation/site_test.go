package simulation

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"dps7/disk"
	"dps7/gcos"
	"dps7/jas"
	"dps7/machine"
)

// userVolumes has one of each format, with the VOLPREP that makes it anew.
var userVolumes = []volume{
	{"USR001", "DEVCLASS=MS/FSA"}, {"USR002", "DEVCLASS=MS/D500"}, {"USR003", "DEVCLASS=MS/B10, VOLORG=VBO"},
}

type volume struct {
	name disk.Name
	form string
}

// blankSite is the default site, with a disk for saves.
var blankSite = sync.OnceValues(func() (*machine.Memory, error) {
	host, clock := machine.NewMemory(1), newGateClock()
	if err := gcos.Install(host, clock); err != nil {
		return nil, err
	}
	sys, err := gcos.Boot(host, clock, gcos.Options{})
	if err != nil {
		return nil, err
	}
	return host, errors.Join(sys.Command(context.Background(), "VOLPREP NEW=(DEVCLASS=MS/FSA, MEDIA=SAV001)", nil), sys.Close())
})

func (s *simulation) install() {
	site, names := blankSite, jas.Names()[:1]
	if s.seed%2 == 1 {
		site, names = threeJASSite, jas.Names()
	}
	for _, name := range names {
		s.services = append(s.services, &service{name: name})
	}
	blank, err := site()
	s.must(err)
	s.host, s.clock = blank.Copy(s.Uint64()), newGateClock()
	f, err := s.host.Create("site.toml")
	s.must(err)
	_, err = f.WriteAt(fmt.Appendf(nil, "[memory]\nbuffers_kib = %d\n", pick(s, 16, 16, 16, 48, 1024)), 0)
	s.must(errors.Join(err, f.Sync()))
	s.must(s.boot(gcos.Options{}))
}

func (s *simulation) boot(options gcos.Options) (err error) {
	var host machine.Host = s.host
	if s.wrap != nil {
		host = s.wrap(host)
	}
	options.Log = s.hear
	s.sys, err = gcos.Boot(host, s.clock, options)
	return err
}

func (s *simulation) hear(e gcos.Event) {
	s.logf("    %s", e.Text)
	if words := strings.Fields(e.Text); len(words) > 2 && words[1] == "IN" {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.told[words[2]], _ = gcos.ParseRON(words[0])
	}
}

func (s *simulation) ron(j *job) gcos.RON {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.told[j.name]
}

// A round is one action under one hazard.
type round struct {
	hazard hazard
	// atGate, if set, is called each time that all the jobs are held up.
	atGate func()
	edits  []*job
	// mayHold has the states that a utility may leave a file in, and blame the
	// promise that any other would break.
	mayHold map[*file][]contents
	blame   promise
	// spoilt says that something other than a crash may have aborted a job.
	spoilt  bool
	crashes int
	// rebuilt says that files of the edits have since been restored and rolled forward.
	rebuilt bool
	// mixed says that the edits override the catalog's JOURNAL.
	mixed bool
}

// A job is a deck, and what the model knows of it.
type job struct {
	name, deck string
	repeat     bool
	// frus are those that a RECEDIT job is to commit, and aborts that ABORT follows them.
	frus   []fru
	aborts bool
	// least is how many of them have been seen in its files.
	least   int
	listing string
}

func (j *job) completed() bool { return strings.Contains(j.listing, "RESULT: JOB COMPLETED") }

// perform plays a round, and audits the site after it.
func (s *simulation) perform(a action, h hazard) {
	s.logf("%s, under %s", a.name, h.name)
	s.clock.forget()
	s.clock.Advance(time.Minute)
	s.round = round{hazard: h, mayHold: map[*file][]contents{}, blame: atomicity}
	a.run(s)
	s.round.edits, s.round.mayHold = nil, nil
	s.audit(s.observe(s.sys))
	s.auditSystemFiles()
	s.noteInstant()
}

// run submits jobs under the round's hazard, which it uses up, and sees them
// through every crash to their listings.
func (s *simulation) run(jobs ...*job) {
	h := s.round.hazard
	s.round.hazard = calm
	disarm := h.arm(s)
	for _, j := range jobs {
		if s.submit(j, h.name != calm.name); s.lockstep {
			s.must(s.sys.Settle(s.ctx))
		}
	}
	s.drive()
	for crash := disarm(); crash || s.down(); crash = disarm() {
		disarm = s.restart()
		s.drive()
	}
	s.round.atGate = nil
	s.salvage(s.sys)
	s.check(len(s.sys.Status().Jobs) == 0, progress, "jobs are left: %+v", s.sys.Status().Jobs)
	for _, j := range jobs {
		s.collect(j)
	}
}

func (s *simulation) submit(j *job, mayFail bool) {
	err := s.sys.Submit(s.ctx, j.name, strings.NewReader(j.deck), func(sub gcos.Submission) error {
		s.check(sub.Errors == nil, progress, "%v", sub.Errors)
		return nil
	})
	s.check(err == nil || mayFail, progress, "%s was not queued: %v", j.name, err)
}

func (s *simulation) down() bool {
	select {
	case <-s.sys.Machine().Dark():
		return true
	default:
		return false
	}
}

// drive opens gates until no job is left to run, or the system is down.
func (s *simulation) drive() {
	for {
		s.check(s.sys.Settle(s.ctx) == nil, progress, "the system hangs")
		changed := s.sys.Changed()
		held, arrived := s.clock.waiting()
		var running, sleeping int
		for _, j := range s.sys.Status().Jobs {
			if j.State != "OUT" {
				running++
			}
			if j.Waiting == "THE CLOCK" {
				sleeping++
			}
		}
		switch {
		case running == 0 || s.down():
			s.must(s.sys.Settle(s.ctx))
			return
		case sleeping > 0 && sleeping == len(held):
			if s.round.atGate != nil {
				if s.round.atGate(); s.round.atGate == nil {
					continue
				}
			}
			if s.lockstep {
				held = []int{held[s.turns.IntN(len(held))]}
			}
			s.clock.open(held...)
			arrived = nil // the job says when it has woken
		}
		select {
		case <-changed:
		case <-arrived:
		case <-s.sys.Down():
		case <-s.ctx.Done():
		}
	}
}

// collect reads a job's listing. One that was never IN may have none.
func (s *simulation) collect(j *job) {
	names, err := s.sys.Machine().Listings()
	s.must(err)
	names = slices.DeleteFunc(names, func(name string) bool { return !strings.HasSuffix(name, "."+j.name+".lst") })
	s.check(len(names) == 1 || len(names) == 0 && s.ron(j) == 0, systemFiles, "%s was IN as %v, and has the listings %v", j.name, s.ron(j), names)
	for _, name := range names {
		number, _, _ := strings.Cut(path.Base(name), ".")
		ron, err := gcos.ParseRON(number)
		s.must(err)
		var text strings.Builder
		s.must(s.sys.WriteListing(context.Background(), ron, &text))
		j.listing = text.String()
	}
	for what, text := range map[string]string{"steps repeated": "RESTART AT CHECKPOINT", "deadlocks": "DEADLOCK"} {
		if strings.Contains(j.listing, text) {
			s.seen.add(what)
		}
	}
}

// accomplish runs utilities as a REPEAT job. If a hazard other than a crash stops
// it, the user runs it again.
func (s *simulation) accomplish(statements string) {
	for {
		j := s.utilityJob(statements)
		calmly := s.round.hazard.name == calm.name
		if s.run(j); j.completed() {
			return
		}
		s.check(!calmly && (j.listing == "" || s.round.spoilt), s.round.blame, "%s aborted:\n%s", j.name, j.listing)
		s.audit(s.observe(s.sys))
	}
}

func (s *simulation) utilityJob(statements string) *job {
	name := fmt.Sprint("U", s.number())
	s.logf("  %s: %.300s", name, statements)
	return &job{name: name, repeat: true, deck: fmt.Sprintf("$JOB %s, REPEAT;\n%s\n$ENDJOB;\n", name, statements)}
}
