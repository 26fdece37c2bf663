package bank

import (
	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine/rc"
)

// Files are those of the bank of a name, in the order of their kinds.
func Files(name string) (files []step.File) {
	for k := range kinds {
		files = append(files, step.File{IFN: k.String(), Name: name + "." + k.String(), Status: step.Cataloged})
	}
	return files
}

// MaxRecords is the most accounts, tellers or branches.
const MaxRecords = maxNumber

// A Plan describes a bank that is to be opened.
type Plan struct {
	Name                        string
	Accounts, Tellers, Branches int64
	// Media is where files that do not exist go; nil for the default.
	Media []disk.Name
	// Journal and Share go in the files' catalog entries.
	Journal jas.Protection
	Share   catalog.Share
	// Replace lets it empty files that have records.
	Replace bool
}

// Files are those that opening the bank has to itself.
func (p Plan) Files() []step.File {
	files := Files(p.Name)
	for i := range files {
		files[i].Media, files[i].Write, files[i].Exclusive = p.Media, true, true
	}
	return files
}

// Open makes a bank with every balance zero and no history. All four files are loaded
// in one FRU, and none is touched before all have been found fit.
func Open(s *step.Step, p Plan) error {
	counts := [kinds]int64{account: p.Accounts, teller: p.Tellers, branch: p.Branches}
	var places [kinds]step.Place
	var exists [kinds]bool
	for k, f := range p.Files() {
		var err error
		if places[k], exists[k], err = p.find(s, kind(k), f); err != nil {
			return err
		}
	}
	var done int64
	for k := range kinds {
		d, err := p.prepare(s, k, places[k], exists[k], counts[k])
		if err != nil {
			return err
		}
		record := make([]byte, 0, masterSize)
		for n := range counts[k] {
			if err := d.Put(nil, master{number: n + 1, branch: n*p.Branches/counts[k] + 1}.encode(record)); err != nil {
				return err
			}
			if done++; done%4096 == 0 {
				s.Job.Progress(done, p.Accounts+p.Tellers+p.Branches)
				if err := s.Poll(); err != nil {
					return err
				}
			}
		}
	}
	s.Announce(message.BankOpened.With(p.Name, p.Accounts, p.Tellers, p.Branches))
	return nil
}

func (p Plan) find(s *step.Step, k kind, f step.File) (place step.Place, exists bool, err error) {
	if place, exists, err = s.Exists(f); err != nil || !exists {
		return place, false, err
	}
	d, err := s.Read(place)
	switch {
	case step.Unfilled(err), step.Unstable(err) && p.Replace:
		return place, true, nil
	case err != nil:
		return place, true, err
	}
	if err = k.check(d.Name, d.Attributes); err == nil && d.Records() > 0 && !p.Replace {
		err = rc.DupName.Errorf("%s has %s; with REPLACE the bank is emptied and opened again", d.Name, message.Count(d.Records(), "record"))
	}
	return place, true, err
}

// prepare returns one of the files, cataloged and empty.
func (p Plan) prepare(s *step.Step, k kind, place step.Place, exists bool, records int64) (d *step.Disk, err error) {
	if !exists {
		if place, err = s.Allocate(place, k.attributes(), step.Size{Unit: step.Records, Start: records}); err != nil {
			return nil, err
		}
	}
	place.Entry.Journal, place.Entry.Share = p.Journal, p.Share
	if err := s.Catalog.Put(place.Entry); err != nil {
		return nil, err
	}
	if d, err = s.Reload(place); err != nil {
		return nil, err
	}
	return d, k.check(d.Name, d.Attributes)
}
