package tds

import (
	"context"
	"slices"
	"sync"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
)

// A pool lends processes in the order of asking. It starts one only when all are busy,
// and lends the last returned first, so that few are ever warm.
type pool struct {
	limit int

	mu      sync.Mutex
	all     []*process
	idle    []*process
	lent    int
	most    int
	waiting []*borrower
}

type borrower struct {
	turn    chan struct{}
	process *process // nil if it is to start one
}

// borrow returns a process, or nil for the right to start one. Either is given back.
func (p *pool) borrow(ctx context.Context, c *connection) (*process, error) {
	p.mu.Lock()
	if p.lent < p.limit {
		defer p.mu.Unlock()
		p.lent++
		p.most = max(p.most, p.lent)
		if n := len(p.idle) - 1; n >= 0 {
			last := p.idle[n]
			p.idle = p.idle[:n]
			return last, nil
		}
		return nil, nil
	}
	b := &borrower{turn: make(chan struct{})}
	p.waiting = append(p.waiting, b)
	p.mu.Unlock()
	if err := c.await(ctx, wait.For("A PROCESS"), b.turn); err != nil {
		p.withdraw(b)
		return nil, err
	}
	return b.process, nil
}

func (p *pool) withdraw(b *borrower) {
	p.mu.Lock()
	p.waiting = slices.DeleteFunc(p.waiting, func(other *borrower) bool { return other == b })
	p.mu.Unlock()
	if closed(b.turn) {
		p.giveBack(b.process)
	}
}

func (p *pool) giveBack(process *process) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.waiting) > 0 {
		next := p.waiting[0]
		p.waiting, next.process = p.waiting[1:], process
		close(next.turn)
		return
	}
	if p.lent--; process != nil {
		p.idle = append(p.idle, process)
	}
}

func (p *pool) add(process *process) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.all = append(p.all, process)
}

func (p *pool) busy() (now, most int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.lent, p.most
}

// close comes when none is lent.
func (p *pool) close(s *step.Step) {
	for _, process := range p.all {
		if process.runner != nil {
			process.runner.Close()
		}
		s.Join(process.Process)
	}
}
