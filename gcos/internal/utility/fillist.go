package utility

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
	"dps7/tape"
)

var fillist = Utility{
	Verb: jcl.Verb{
		Name: "FILLIST", Reconstructed: true, Help: "Describes a file: its catalog entry, label, state and extents.",
		Params: []jcl.Param{
			fileParam("INFILE", "The file.", "FILE", "IF"),
			{Name: "ALL", Type: jcl.Flag(), Help: "List every extent, not only the first eight."},
		},
		Example: "FILLIST INFILE=BANK.ACCOUNTS;",
	},
	Module: "H_FILLIST",
	// It reads only labels, so it waits for a tape but for no disk file.
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) {
		f := file(a, "INFILE")
		f.Glance = true
		return []step.File{f}, nil
	},
	Run: func(s *step.Step, a jcl.Args) error {
		l := &listing{s: s}
		f := file(a, "INFILE")
		f.Glance = true
		err := l.file(f, a.Flag("ALL"))
		if step.OutOfReach(err) {
			l.line("  STATUS=OUT OF REACH")
			s.Warn("%v", err)
			err = nil
		}
		return cmp.Or(err, l.err)
	},
}

var listFile = fillist.as("LIST_FILE", "LIST_FILE BANK.ACCOUNTS ALL", "LSF")

// A listing prints lines, and keeps the first error.
type listing struct {
	s   *step.Step
	err error
}

func (l *listing) line(format string, args ...any) {
	if l.err == nil {
		l.err = l.s.Print(format, args...)
	}
}

func (l *listing) file(f step.File, all bool) error {
	if isCatalog(l.s, f.Name) {
		return l.privateCatalog(f.Name)
	}
	p, err := l.s.Find(f)
	if step.OutOfReach(err) {
		l.line("FILE %s", f.Name)
	}
	if err != nil {
		return err
	}
	l.line("FILE %s  %s", p.Name, statusText(p))
	if p.Found {
		l.line("  JOURNAL=%s SHARE=%s", cmp.Or(p.Entry.Journal, jas.No), cmp.Or(p.Entry.Share, catalog.Normal))
	}
	if p.Entry.History {
		l.line("  HISTORY")
	}
	if p.Entry.DualShare != "" {
		l.line("  DUALSHR=%s", p.Entry.DualShare)
	}
	if p.Status != step.Temporary {
		l.access(p.Name)
	}
	if isJASFile(p.Name) && p.Found {
		l.jasFile(p.Name)
	} else if link := l.s.Catalog.Link(p.Label); !p.Tape() && (p.Entry.Journal.Redoes() || link != jas.Sys) {
		l.line("  JAS=%s", link)
	}
	if p.Tape() {
		return l.tapeFile(p)
	}
	blocks, label, err := labelOf(l.s, p)
	if blocks == nil {
		return err
	}
	g := blocks.Volume().Label().Geometry
	l.line("  MEDIA=%s DEVCLASS=%s VOLORG=%s", step.JoinMedia(p.Media), g.Name, g.Org)
	if rc.Of(err) == rc.FuncNav {
		l.line("  SYSTEM FILE BLKSIZE=%d", blocks.BlockSize())
	} else if err != nil {
		return err
	} else if err := l.ufasFile(p, label); err != nil {
		return err
	}
	l.extents(blocks, all)
	l.laterExtents(blocks, all)
	return nil
}

func (l *listing) privateCatalog(name string) error {
	e, rows, err := l.s.Catalog.Rows(name)
	attach := "AUTO"
	if e.NoAutoAttach {
		attach = "NO"
	}
	l.line("PRIVATE CATALOG %s", name)
	l.line("  MEDIA=%s DEVCLASS=%s ATTACH=%s JAS=%s", step.JoinMedia(e.Media), e.Class, attach, l.s.Catalog.Link(name))
	l.access(name)
	if err == nil {
		l.line("  ENTRIES=%d", len(rows))
	}
	return err
}

func (l *listing) jasFile(name string) {
	owner, role := catalog.Owner(name)
	d, err := l.s.JAS.Journal(owner).Describe()
	f, listed := listedFile(d, name)
	kind, state := "PRIMARY", "AVAILABLE"
	if f.Secondary {
		kind = "SECONDARY"
	}
	if f.Active {
		state = fmt.Sprintf("ACTIVE, WITH %s", message.Count(f.Counts.Commits, "COMMITMENT"))
	}
	switch {
	case err != nil:
		l.line("  A FILE OF %s JAS", owner)
	case role == catalog.JASDirectory:
		l.line("  DIRECTORY OF %s JAS, %d%% FULL: %s, %s", owner, d.Used, message.Count(len(d.Files), "USER FILE"), message.Count(len(d.Active), "ACTIVE JOURNAL FILE"))
	case listed:
		l.line("  %s AFTER JOURNAL FILE OF %s JAS: %s", kind, owner, state)
	default:
		l.line("  AFTER JOURNAL FILE THAT %s DOES NOT LIST", owner.Directory())
	}
	if fault := cmp.Or(err, d.Fault); fault != nil {
		l.line("  %v", fault)
	}
}

func (l *listing) ufasFile(p step.Place, label ufas.Label) error {
	l.line("  UFAS=%s CISIZE=%d RECSIZE=%d RECFORM=%s CODE=%s", label.Organization, label.CISize, label.RecordSize, ufas.RecordForm(label.Variable), label.Code)
	for i, k := range label.Keys {
		name := "PRIMARY KEY"
		if i > 0 {
			name = fmt.Sprint("SECONDARY KEY ", i)
		}
		l.line("  %s %s", name, k.String())
	}
	l.line("  CREATED=%v", label.Created)
	if label.Expires != 0 {
		l.line("  EXPDATE=%v", label.Expires)
	}
	if saved := l.s.JAS.LastSave(p.Label); saved != 0 {
		l.line("  LAST SAVE=%v", saved)
	}
	f, err := l.s.Store.Open(p.Volume(), p.Label)
	if unstable, ok := errors.AsType[*ufas.UnstableError](err); ok {
		l.line("  STATUS=UNSTABLE (ROLLFW/ROLLBACK)")
		l.line("  %v", unstable)
		return nil
	} else if errors.Is(err, jas.ErrOthers) {
		l.line("  STATUS=AWAITING RECOVERY")
		l.line("  %v", err)
		return nil
	} else if chain.Incomplete(err) {
		l.line("  STATUS=INCOMPLETE")
		l.line("  %v", err)
		return nil
	} else if err != nil {
		return err
	}
	defer f.Close()
	l.s.JAS.Latch().Lock()
	label.State.Header, label.State.Token = f.Header(nil), f.Guard().Token()
	l.s.JAS.Latch().Unlock()
	status := "STABLE"
	if label.State.Token != 0 {
		status = "BEING UPDATED"
	}
	l.line("  STATUS=%s RECORDS=%d CIS USED=%d", status, label.Records(), label.State.Header.CIs)
	if label.Library == "" || label.State.Token != 0 {
		return nil
	}
	members, err := step.Members(f.NewHandle(nil, nil))
	l.line("  LIBRARY=%s MEMBERS: %s", label.Library, cmp.Or(strings.Join(members, " "), "NONE"))
	return err
}

func (l *listing) extents(f *disk.File, all bool) {
	g, extents := f.Volume().Label().Geometry, f.Extents()
	l.line("  ALLOCATED=%s IN %s", message.Count(f.Blocks(), "BLOCK"), message.Count(len(extents), "EXTENT"))
	if g.Org == disk.VBO {
		track := make([]disk.Record, g.BlocksPerTrack(f.BlockSize()))
		block := make([]byte, f.BlockSize())
		for i := range track {
			track[i].Data = block
		}
		l.line("  BLOCKS PER TRACK=%d TRACK BALANCE=%d", len(track), max(0, g.Balance(track)))
	}
	for i, x := range extents {
		if i == 8 && !all {
			l.line("    ALL LISTS THE OTHER %d", len(extents)-i)
			break
		}
		l.line("    EXTENT %d: TRACKS %v TO %v, %s", i+1, x.First, x.Last, message.Count(x.Blocks, "BLOCK"))
	}
}

func (l *listing) tapeFile(p step.Place) error {
	p, err := l.s.FirstReel(p)
	if err != nil {
		return err
	}
	t, release, err := l.s.MountTape(p.TapeClass(), p.Volume())
	if err != nil {
		return err
	}
	defer release()
	files, err := t.Files()
	if err != nil {
		return err
	}
	volume, err := t.Volume()
	if err != nil {
		return err
	}
	if volume.Labels == tape.Unlabelled {
		p.FSN = cmp.Or(p.FSN, 1)
	}
	found := false
	for _, f := range files {
		if p.FSN != f.Number && (p.FSN != 0 || !f.Matches(p.Name)) {
			continue
		}
		found = true
		l.line("  MEDIA=%s FSN=%d NAME=%s", t.Name, f.Number, f.Name)
		l.line("    RECFORM=%v RECSIZE=%d BLKSIZE=%d BLOCKS=%d STATUS=%s", f.Format.Records, f.Format.RecordSize, f.Format.BlockSize, f.Blocks, strings.ToUpper(f.State.String()))
		if !f.Created.IsZero() {
			l.line("    CREATED=%s", f.Created.Format(time.DateOnly))
		}
		if !f.Expires.IsZero() {
			l.line("    EXPDATE=%s", f.Expires.Format(time.DateOnly))
		}
	}
	if !found {
		return rc.EfnUnkn.Errorf("%s is not on %s, which has %s", p.Name, t.Name, message.Count(len(files), "file"))
	}
	return nil
}
