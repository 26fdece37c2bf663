package jas

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"dps7/machine/rc"
)

// A userJournal is what a directory knows of the records that one TDS has written. It
// deals in commits, since a commit's records are in one piece and are extracted together.
//
// While a session has it open, the row in memory hears of each commit, and the stored
// one only at restart points. After a crash, the journal from Open on supplies the rest.
type userJournal struct {
	TDS   string `json:"tds"`
	First mark   `json:"first,omitzero"`
	Last  Seq    `json:"last,omitempty"`
	// Waiting bounds, in order, the commits that have not been extracted.
	Waiting []backlog `json:"waiting,omitempty"`
	Open    *position `json:"open,omitempty"`
	// Reopened says that a session has had it open since the last extraction.
	Reopened bool `json:"reopened,omitempty"`

	// Done is where the last extraction ended, and Dumped its end date. Read is where the
	// journal ended then: a later commit starts a new backlog.
	Done   Seq   `json:"done,omitempty"`
	Dumped Stamp `json:"dumped,omitempty"`
	Read   Seq   `json:"read,omitempty"`
	// Unsure says that some of what is Waiting may be in an output file already.
	Unsure bool `json:"unsure,omitempty"`
	// Rescued is when commits were last kept that the journal may lack.
	Rescued mark `json:"rescued,omitzero"`
	// Forgotten is when its records were given up. Until it is opened again, it is Gone.
	Forgotten Seq  `json:"forgotten,omitempty"`
	Gone      bool `json:"gone,omitempty"`

	live bool
}

// A backlog is the commits of a user journal in (After, Last], none of which is dated
// before From or after To.
type backlog struct {
	After Seq   `json:"after"`
	Last  Seq   `json:"last"`
	From  Stamp `json:"from"`
	To    Stamp `json:"to"`
}

// keptBacklogs bounds a row. Past it the oldest two are joined, which holds more and loses nothing.
const keptBacklogs = 32

func backlogAt(commit mark) backlog {
	return backlog{commit.Seq - 1, commit.Seq, commit.Time, commit.Time}
}

func (b backlog) join(later backlog) backlog {
	return backlog{b.After, later.Last, min(b.From, later.From), max(b.To, later.To)}
}

// extend adds to a list, as a part of its last item unless apart.
func extend(list []backlog, b backlog, apart bool) []backlog {
	if n := len(list) - 1; n >= 0 && !apart {
		list[n] = list[n].join(b)
		return list
	}
	if list = append(list, b); len(list) > keptBacklogs {
		list = slices.Replace(list, 0, 2, list[0].join(list[1]))
	}
	return list
}

// within returns the parts of a list that lie in (after, last].
func within(list []backlog, after, last Seq) (parts []backlog) {
	for _, b := range list {
		if b.After, b.Last = max(b.After, after), min(b.Last, last); b.After < b.Last {
			parts = append(parts, b)
		}
	}
	return parts
}

// add notes commits that the row may not have heard of.
func (u *userJournal) add(b backlog) {
	if b.After = max(b.After, u.Last, u.Forgotten, u.Read); b.After >= b.Last {
		return
	}
	if u.First.Seq == 0 {
		u.First = mark{b.After + 1, b.From}
	}
	n := len(u.Waiting) - 1
	u.Waiting, u.Last, u.Gone, u.Reopened = extend(u.Waiting, b, n >= 0 && u.Waiting[n].Last <= u.Read), b.Last, false, true
}

// holds returns what has yet to be extracted in (after, last], or may have.
func (u userJournal) holds(after Seq, last mark) []backlog {
	held := within(u.Waiting, after, last.Seq)
	if u.Open != nil && !u.live {
		held = append(held, within([]backlog{{u.Open.Seq, last.Seq, 0, last.Time}}, after, last.Seq)...)
	}
	return held
}

// command is the one that extracts a backlog.
func (u userJournal) command(b backlog) string {
	if b.After >= u.Done {
		return fmt.Sprintf("EJR XDUMPJRNL SYS.HSLLIB VL=(1,%s,efn)", u.TDS)
	}
	return fmt.Sprintf("DUMPJRNL TDS=%s OUTFILE=efn BEGDATE=%v ENDDATE=%v", u.TDS, b.From, b.To)
}

func (d *directory) userJournal(tds string) (u userJournal, known bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	u, known = d.userJournals[tds]
	u.TDS, u.Waiting = tds, slices.Clone(u.Waiting)
	return u, known && !u.Gone
}

func (d *directory) allUserJournals() (all []userJournal) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, tds := range slices.Sorted(maps.Keys(d.userJournals)) {
		u := d.userJournals[tds]
		u.Waiting = slices.Clone(u.Waiting)
		all = append(all, u)
	}
	return all
}

// remember changes a row in memory only. The caller holds the latch.
func (d *directory) remember(tds string, change func(*userJournal)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if u, found := d.userJournals[tds]; found {
		change(&u)
		d.userJournals[tds] = u
	}
}

// storeUserJournals also makes durable the sequence numbers that the rows speak of.
func (n *Journal) storeUserJournals(rows ...userJournal) error {
	return n.after.record(false, func(Seq) revision { return revision{userJournals: rows} })
}

// unextracted lists the user journals that have records to extract in the pieces up to last.
func (n *Journal) unextracted(last mark) []userJournal {
	gone := n.dir.state().Recycled.Seq
	return slices.DeleteFunc(n.dir.allUserJournals(), func(u userJournal) bool { return u.holds(gone, last) == nil })
}

// extractions names the commands that would extract the records up to last.
func (n *Journal) extractions(last mark) (commands []string) {
	for _, u := range n.unextracted(last) {
		for _, b := range u.holds(n.dir.state().Recycled.Seq, last) {
			commands = append(commands, u.command(b))
		}
	}
	return slices.Compact(commands)
}

// A recounting brings rows up to date from a scan.
type recounting map[string]*userJournal

func recountingOf(rows []userJournal) recounting {
	c := recounting{}
	for _, u := range rows {
		c[u.TDS] = &u
	}
	return c
}

func (c recounting) rows() (rows []userJournal) {
	for _, u := range c {
		u.Open = nil
		rows = append(rows, *u)
	}
	slices.SortFunc(rows, func(a, b userJournal) int { return strings.Compare(a.TDS, b.TDS) })
	return rows
}

// piece notes a commit of any TDS. One that has no row is given one, unsure or not.
func (c recounting) piece(p piece, unsure bool) error {
	return p.visit(recordVisitor{userRecord: func(tds, _, _ []byte) {
		if c[string(tds)] == nil {
			c[string(tds)] = &userJournal{TDS: string(tds), Unsure: unsure}
		}
		c[string(tds)].add(backlogAt(p.mark))
	}})
}

// hole takes a gap to have records of any user journal that was open, and of all if it
// ends after heard.
func (c recounting) hole(gap hole, heard Seq) {
	for _, u := range c {
		after := heard
		if u.Open != nil {
			after = u.Open.Seq
		}
		if !u.Gone {
			u.add(backlog{max(gap.after, after), gap.last, gap.from, gap.to})
		}
	}
}

// settleUserJournals finds the last records of the sessions that were cut short. One
// that it cannot settle holds every file from its Open on. The caller holds the latch.
func (n *Journal) settleUserJournals() error {
	open := slices.DeleteFunc(n.dir.allUserJournals(), func(u userJournal) bool { return u.Open == nil || u.live })
	if len(open) == 0 {
		return nil
	}
	from := *slices.MinFunc(open, func(a, b userJournal) int { return cmp.Compare(a.Open.Seq, b.Open.Seq) }).Open
	from.Seq = max(from.Seq, n.dir.state().Recycled.Seq)
	c := recountingOf(open)
	n.drain()
	err := n.scan(from, scanner{
		piece: func(p piece) error {
			return p.visit(recordVisitor{userRecord: func(tds, _, _ []byte) {
				if u := c[string(tds)]; u != nil {
					u.add(backlogAt(p.mark))
				}
			}})
		},
		hole: func(gap hole) error {
			if gap.endless {
				return rc.Damaged.Errorf("the last records of the user journal of %s cannot be found: %w; put that disk back, or VOLPREP another in its place", open[0].TDS, gap.cause)
			}
			c.hole(gap, 0)
			return nil
		},
	})
	if err != nil {
		return err
	}
	return n.storeUserJournals(c.rows()...)
}

// ForgetUserJournal gives up the records that a TDS has written so far, and recycles the
// journal files that only they were holding. A session that has it open goes on writing.
func (n *Journal) ForgetUserJournal(tds string) error {
	return n.with(func() error {
		u, known := n.dir.userJournal(tds)
		if !known {
			return n.noUserJournal(tds)
		}
		n.drain()
		end := n.after.snapshot().end().Seq
		next := userJournal{TDS: tds, Forgotten: end, Gone: true}
		if u.live {
			next.Open, next.Reopened, next.Gone, next.live = u.Open, true, false, true
		}
		if err := n.storeUserJournals(next); err != nil {
			return err
		}
		if err := n.after.noticeLoss(); err != nil {
			return err
		}
		return n.cycle()
	})
}

func (n *Journal) noUserJournal(tds string) error {
	return rc.EfnUnkn.Errorf("%s JAS has no user journal of the TDS %s: a TDS has one from its first session with USERJOURNAL, and MNJAS %[1]s COMMAND='LIST TDS' shows them", n.name, tds)
}

// UserJournalStatus is what a directory says of the user journal of a TDS.
type UserJournalStatus struct {
	TDS string
	// Dumped is the end date of the last extraction, or zero. Reopened says that a
	// session has had the journal open since.
	Dumped   Stamp
	Reopened bool
	Waiting  []Waiting
}

// Waiting bounds the dates of some records that have not been extracted.
type Waiting struct {
	From, To Stamp
	// Skipped says that an extraction has passed over them, so that only one with a
	// start date takes them.
	Skipped bool
}

func (u userJournal) waiting(after Seq) (list []Waiting) {
	for _, b := range within(u.Waiting, after, u.Last) {
		list = append(list, Waiting{b.From, b.To, b.After < u.Done})
	}
	return list
}

func (n *Journal) userJournalStatuses() (list []UserJournalStatus) {
	for _, u := range n.dir.allUserJournals() {
		if !u.Gone {
			list = append(list, UserJournalStatus{u.TDS, u.Dumped, u.Reopened, u.waiting(n.dir.state().Recycled.Seq)})
		}
	}
	return list
}
