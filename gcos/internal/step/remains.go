package step

import (
	"cmp"
	"fmt"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/ufas"
	"dps7/machine/rc"
)

// Remains reads what is left of an unstable disk file or an unfinished tape file.
type Remains interface {
	Input
	// Loss says, once all has been read, what may be wrong. It is empty if nothing is.
	Loss() string
}

// OpenRemains opens a disk file that is unstable, or any tape file.
func (s *Step) OpenRemains(f File) (Remains, error) {
	p, err := s.Find(f)
	if err != nil {
		return nil, err
	}
	if p.Tape() {
		return s.openTapeInput(p, true)
	}
	if err := s.Need(rights.Read, p); err != nil {
		return nil, err
	}
	if err := s.Protect(p, false); err != nil {
		return nil, err
	}
	r, err := s.Store.OpenRemains(p.Volume(), p.Label)
	if err != nil {
		return nil, err
	}
	s.closers = append(s.closers, r.Close)
	a := r.Attributes()
	if a.Library != "" || p.Member != "" {
		return nil, rc.FlNav.Errorf("%s is unstable, and no member can be taken from it: restore it", p.Name)
	}
	page, err := labelCode(p, a)
	return &diskRemains{s: s, remains: r, format: Format{Name: p.Name, Code: cmp.Or(p.Code, page), Translate: p.Code != nil, Attributes: a}}, err
}

type diskRemains struct {
	s       *Step
	begun   bool
	remains *ufas.Remains
	format  Format
}

func (r *diskRemains) Format() Format { return r.format }

func (r *diskRemains) Where(n int64) string {
	return fmt.Sprintf("record %d found in %s", n, r.format.Name)
}

func (r *diskRemains) Next() (key, record []byte, err error) {
	number, record, err := r.remains.Next()
	if err == nil && !r.begun {
		if err := r.s.checkFirst(r.format.Name, record); err != nil {
			return nil, nil, err
		}
		r.begun = true
	}
	if number > 0 {
		key = ufas.Number(number)
	}
	return key, record, err
}

func (r *diskRemains) Loss() string {
	return fmt.Sprintf("%s IS UNSTABLE: RECORDS MAY BE MISSING OR OUT OF DATE. %s COULD NOT BE READ", r.format.Name, message.Count(r.remains.Skipped, "CI"))
}
