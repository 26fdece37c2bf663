package failed

import (
	"context"
	"fmt"
	"slices"

	"dps7/jas"
	"dps7/machine/rc"
)

// A Journal is one JAS of a failed system, which one step has to itself.
type Journal struct {
	*jas.Journal
	system *System
}

// Take is jas.Journal.Take. If it returns a Journal, that must be released, even after an
// error, whose *jas.Fault then says what is wrong with the JAS. Listener, which may be
// nil, hears the JAS's events until then, perhaps with the latch held.
func (s *System) Take(name jas.Name, listener func(jas.Event)) (*Journal, error) {
	s.turn.Lock()
	defer s.turn.Unlock()
	if s.taken[name] {
		return nil, &rc.Error{Code: rc.Busy, Cause: fmt.Errorf("%s JAS of %s: %w", name, s.Disk.Name, ErrTaken)}
	}
	s.taken[name] = true
	s.listen(name, listener)
	n := &Journal{s.JAS.Journal(name), s}
	return n, n.Journal.Take(nil, false)
}

func (s *System) listen(name jas.Name, listener func(jas.Event)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.listeners[name] = listener
}

// Release is jas.Journal.Release.
func (n *Journal) Release() (jas.Receipt, error) {
	s := n.system
	s.turn.Lock()
	defer s.turn.Unlock()
	defer s.listen(n.Name(), nil)
	delete(s.taken, n.Name())
	return n.Journal.Release()
}

// Recover is jas.Journal.Recover, and sees that a unit with files in several JAS comes out whole.
func (n *Journal) Recover() ([]jas.Recovery, error) {
	defer n.borrowPartners()()
	return n.Journal.Recover()
}

// Abandon is jas.Journal.Abandon, likewise.
func (n *Journal) Abandon() ([]jas.Recovery, error) {
	defer n.borrowPartners()()
	return n.Journal.Abandon()
}

// Salvage is jas.Journal.Salvage, likewise.
func (n *Journal) Salvage(ctx context.Context, aborted func(jas.AbortedImage) error) (jas.Salvage, error) {
	defer n.borrowPartners()()
	return n.Journal.Salvage(ctx, aborted)
}

// Partners names each other JAS that has a file of a unit whose files in this one wait
// for recovery. The last commit of such a unit may be in that JAS's journal alone.
func (n *Journal) Partners() (partners []jas.Name) {
	own := map[jas.UnitID]bool{}
	for _, f := range n.Stranded() {
		for _, id := range f.Units {
			own[id] = true
		}
	}
	shares := func(f jas.Stranded) bool {
		return f.Protection.Redoes() && slices.ContainsFunc(f.Units, func(id jas.UnitID) bool { return own[id] })
	}
	for _, name := range jas.Names() {
		if name != n.Name() && slices.ContainsFunc(n.system.JAS.Journal(name).Stranded(), shares) {
			partners = append(partners, name)
		}
	}
	return partners
}

// borrowPartners takes them, so that their journals can be read. Their files are left to
// whoever recovers them, and until then they cannot be released to anybody else.
func (n *Journal) borrowPartners() (giveBack func()) {
	s := n.system
	s.turn.Lock()
	var borrowed []*jas.Journal
	for _, name := range n.Partners() {
		if !s.taken[name] {
			partner := s.JAS.Journal(name)
			_ = partner.Take(nil, false) // its fault is that of each file that depends on it
			borrowed = append(borrowed, partner)
		}
	}
	return func() {
		defer s.turn.Unlock()
		for _, partner := range borrowed {
			_, _ = partner.Release() // it stays the failed system's
		}
	}
}
