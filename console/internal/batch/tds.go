package batch

import (
	"context"
	"slices"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// serving lists the TDSs that the batch's own jobs run.
func (b *Batch) serving(status gcos.Status) []gcos.TDSStatus {
	return slices.DeleteFunc(slices.Clone(status.TDS), func(t gcos.TDSStatus) bool {
		return !link.Serving(find(status, t.RON)) || !slices.ContainsFunc(b.pending, func(j *Job) bool { return j.own && j.RON == t.RON })
	})
}

// Conclude is Finish for when no more jobs will come. A TDS that the batch has started
// is left running on another process's system. On this one's it is ended, so that the
// jobs which wait for its files can run.
func (b *Batch) Conclude(ctx context.Context) error {
	b.concluding = true
	defer func() {
		for _, name := range b.ended {
			b.Display.Notice("the TDS %s was ended with the decks. To keep it running, start dps7 serve and then dps7 submit its deck, or give that to SJ in dps7 console", name)
		}
	}()
	for len(b.pending) > 0 {
		if err := b.endTDS(); err != nil {
			return err
		}
		if err := b.Finish(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (b *Batch) endTDS() error {
	if b.Joined {
		return nil
	}
	for _, t := range b.serving(b.System.Status()) {
		_, err := b.System.CommandAt(gcos.AsHost(context.Background()), gcos.Level{}, "TERMINATE_TDS TDS="+t.Name, nil)
		if status := b.System.Status(); err != nil && status.State == "READY" && link.Serving(find(status, t.RON)) {
			return err
		} else if err == nil && !slices.Contains(b.ended, t.Name) {
			b.ended = append(b.ended, t.Name)
		}
	}
	return nil
}

func (b *Batch) servingAdvice() string {
	if b.Joined {
		return "serves terminals; dps7 terminal opens one, and dps7 command TTDS ends it"
	}
	return "is a TDS, which stops with this system; dps7 serve or dps7 console keeps one running"
}
