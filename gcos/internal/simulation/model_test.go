package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"dps7/gcos"
)

// contents are a file's records as Export gives them. A record is a key of six
// digits, a blank, and text. The first is a counter, to which all jobs add.
type contents []string

const (
	keySize    = 6
	counterKey = "000001"
)

func keyOf(record string) string { return record[:min(keySize, len(record))] }

func counter(n int) string { return fmt.Sprintf("%s %08d", counterKey, n) }

func (c contents) byKey() map[string]string {
	records := make(map[string]string, len(c))
	for _, record := range c {
		records[keyOf(record)] = record
	}
	return records
}

// A file is what the model knows of one.
type file struct {
	name, organization string
	volume             volume
	service            *service
	journal, share     string
	save               string // where its saves go

	now contents // before the round's jobs
	// saved is in its last save, or nil if that was taken among other jobs.
	saved contents
	// tip is its last committed state, which a rollforward to a date leaves ahead of now.
	tip      contents
	instants []instant
	setBack  bool // the clock has been, since its last save
	// loose says that it may be missing, or hold anything.
	loose bool
}

// An instant is a date since a file's last save, and its tip at that date.
type instant struct {
	date time.Time
	tip  contents
}

// An update replaces a record, deletes it if record is empty, or adds to the counter.
type update struct {
	file        *file
	key, record string
	add         int
}

type fru []update

func apply(records map[string]string, u update) {
	switch {
	case u.add != 0:
		n, _ := strconv.Atoi(records[counterKey][keySize+1:])
		records[counterKey] = counter(n + u.add)
	case u.record == "":
		delete(records, u.key)
	default:
		records[u.key] = u.record
	}
}

// An observation is what a user sees of a site.
type observation struct {
	files  map[*file]contents
	errors map[*file]error
	jobs   []string
}

func (s *simulation) observe(sys *gcos.System) observation {
	o := observation{files: map[*file]contents{}, errors: map[*file]error{}}
	for _, j := range sys.Status().Jobs {
		o.jobs = append(o.jobs, fmt.Sprint(j.RON, j.Name, j.State, j.Step))
	}
	for _, f := range s.files {
		if records, err := s.export(sys, f); err != nil {
			o.errors[f] = err
		} else {
			o.files[f] = records
		}
	}
	return o
}

func (s *simulation) export(sys *gcos.System, f *file) (contents, error) {
	var text strings.Builder
	_, err := sys.Export(s.ctx, f.name, &text)
	return strings.FieldsFunc(text.String(), func(r rune) bool { return r == '\n' }), err
}

// observeCopy looks at the site as an undisturbed recovery would leave it.
func (s *simulation) observeCopy() observation {
	sys, err := gcos.Boot(s.host.Copy(s.Uint64()), s.clock, gcos.Options{Idle: true})
	s.check(err == nil, systemFiles, "the system does not load: %v", err)
	defer sys.Crash()
	s.salvage(sys)
	return s.observe(sys)
}

func (o observation) differs(other observation) string {
	for _, seen := range []observation{o, other} {
		for f := range seen.files {
			if !slices.Equal(o.files[f], other.files[f]) {
				return fmt.Sprintf("%s: %s (%v, %v)", f.name, difference(other.files[f], o.files[f].byKey()), o.errors[f], other.errors[f])
			}
		}
	}
	return ""
}

func difference(got contents, want map[string]string) string {
	have := got.byKey()
	for _, key := range slices.Sorted(maps.Keys(want)) {
		if have[key] != want[key] {
			return fmt.Sprintf("it has %q for %q", have[key], want[key])
		}
	}
	for _, record := range got {
		if want[keyOf(record)] == "" {
			return fmt.Sprintf("it has %q too", record)
		}
	}
	if len(got) != len(want) {
		return "it has a record twice"
	}
	return ""
}

// audit explains what has been seen, which is acknowledged from then on.
func (s *simulation) audit(o observation) (commits []int) {
	commits = s.explain(o)
	for i, j := range s.round.edits {
		j.least = commits[i]
	}
	return commits
}

// explain requires that every file holds exactly the FRUs that each job has been
// seen to commit, or those and the next. It returns the least counts that fit.
func (s *simulation) explain(o observation) (commits []int) {
	for _, f := range s.files {
		s.check(f.loose || o.errors[f] == nil, durability, "%s cannot be read: %v", f.name, o.errors[f])
		if states := s.round.mayHold[f]; states != nil && !f.loose {
			last := states[len(states)-1].byKey()
			s.check(slices.ContainsFunc(states, func(c contents) bool { return slices.Equal(c, o.files[f]) }), s.round.blame,
				"%s is in no state that its utilities make: %s", f.name, difference(o.files[f], last))
		}
	}
	var least, most []int
	for i, j := range s.round.edits {
		reached, started := s.clock.progress(i)
		least = append(least, max(reached, j.least))
		if most = append(most, 0); started {
			most[i] = min(reached+1, len(j.frus))
		}
	}
	if commits = s.fit(o, least, most, nil); commits != nil {
		return commits
	}
	s.check(!s.round.rebuilt, rebuilding, "after %v FRUs, %s", least, s.misfit(o, least))
	earlier := s.fit(o, make([]int, len(least)), most, nil)
	s.check(earlier == nil, durability, "the jobs had committed %v FRUs, and the files hold %v", least, earlier)
	s.check(len(least) > 0, durability, "%s", s.misfit(o, least))
	panic(&violation{atomicity, fmt.Sprintf("the files hold no whole FRUs; after %v, %s", least, s.misfit(o, least))})
}

// fit searches for the counts of commits that explain the files.
func (s *simulation) fit(o observation, least, most, chosen []int) []int {
	i := len(chosen)
	if i == len(least) {
		if s.misfit(o, chosen) != "" {
			return nil
		}
		return append([]int{}, chosen...)
	}
	for n := least[i]; n <= most[i]; n++ {
		if found := s.fit(o, least, most, append(chosen, n)); found != nil {
			return found
		}
	}
	return nil
}

// misfit describes a difference between the files and so many commits of each
// job. Jobs have their own keys, and additions commute, so order plays no part.
func (s *simulation) misfit(o observation, commits []int) string {
	for _, f := range s.files {
		if f.loose || s.round.mayHold[f] != nil {
			continue
		}
		got, want := o.files[f], f.now.byKey()
		for i, j := range s.round.edits {
			for _, u := range slices.Concat(j.frus[:commits[i]]...) {
				if u.file == f {
					apply(want, u)
				}
			}
		}
		if d := difference(got, want); d != "" {
			return f.name + ": " + d
		}
		sameKey := func(a, b string) bool { return keyOf(a) == keyOf(b) }
		if f.organization == "SEQ" && !slices.EqualFunc(got[:len(f.now)], f.now, sameKey) || f.organization != "SEQ" && !slices.IsSorted(got) {
			return f.name + ": its records are out of order"
		}
	}
	return ""
}

// auditSystemFiles holds the catalog against the model, and verifies the site.
func (s *simulation) auditSystemFiles() {
	var entries, want []string
	s.must(s.sys.Command(s.ctx, "LIST_DIRECTORY", func(line string) {
		if words := strings.Fields(line); len(words) == 6 && words[1] == "TYPE=FILE" && slices.Contains(slices.Collect(maps.Values(catalogs)), words[0][:3]) {
			entries = append(entries, strings.Join(slices.Delete(words, 1, 3), " "))
		}
	}))
	for _, f := range s.files {
		want = append(want, fmt.Sprintf("%s MEDIA=%s JOURNAL=%s SHARE=%s", f.name, f.volume.name, f.journal, f.share))
	}
	slices.Sort(want)
	s.check(slices.Equal(entries, want), systemFiles, "the catalog has %q for %q", entries, want)
	if s.round.crashes > 0 || s.round.spoilt {
		v := s.sys.Verify(s.ctx)
		s.check(len(v.Problems) == 0, systemFiles, "the site does not verify: %v", v.Problems)
		for _, f := range s.files {
			note := fmt.Sprintf("%s on %s is behind", f.name, f.volume.name)
			noted := slices.ContainsFunc(v.Notes, func(n string) bool { return strings.HasPrefix(n, note) })
			s.check(noted == (f.journal == "BOTH" && !slices.Equal(f.now, f.tip)), rebuilding, "Verify is wrong about whether %s is behind the After Journal: %q", f.name, v.Notes)
		}
	}
}

// noteInstant records a date that ROLLFWD can be given. While the clock repeats
// itself, a date names no one state.
func (s *simulation) noteInstant() {
	s.clock.Advance(time.Second)
	if now := s.sys.Machine().Now(); now.After(s.latest) {
		s.latest = now
		for _, f := range s.files {
			f.instants = append(f.instants, instant{now, f.tip})
		}
	}
}
