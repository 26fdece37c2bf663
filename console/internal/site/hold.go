package site

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"dps7/console/internal/control"
	"dps7/console/internal/link"
	"dps7/gcos"
	"dps7/machine"
)

// A Hold is a system that this process has joined or loaded.
type Hold struct {
	link.System
	// Unserved is why a loaded system takes no clients, though it was meant to.
	Unserved error

	site     Site
	home     string
	client   *control.Client
	loaded   *gcos.System
	server   *control.Server
	released chan struct{}
}

// Joined reports whether the system is another process's.
func (h *Hold) Joined() bool { return h.client != nil }

// Home is that of its Site.
func (h *Hold) Home() string { return h.home }

// release lets other processes have the site as soon as the system is down.
func (h *Hold) release(folder *machine.Folder) {
	<-h.loaded.Down()
	if h.server != nil {
		_ = h.server.Close() // what it leaves, the next system sweeps
	}
	folder.Close()
	close(h.released)
}

// Linger keeps a loaded system up for other processes: until those that are at
// work have detached, and no job is left that can end. It then takes no more.
func (h *Hold) Linger(ctx context.Context) {
	for told := false; h.loaded != nil; {
		changed, status := h.Changed(), h.Status()
		if status.State == "DOWN" {
			return
		}
		idle := func() bool { return len(link.Unfinished(h.Status().Jobs)) == 0 }
		var workers int
		var left <-chan struct{}
		if h.server == nil && idle() {
			return
		} else if h.server != nil {
			var sealed bool
			if sealed, workers, left = h.server.Seal(idle); sealed {
				return
			}
		}
		// A shutdown frees the files of a suspended job, and lets commands finish.
		stalled := link.Stalled(status.Jobs)
		if idle() && slices.ContainsFunc(status.Holders, func(ron gcos.RON) bool { return stalled[ron] != "" }) {
			return
		}
		if what := awaited(status, workers); !told && what != "" {
			h.site.Notice("waiting for %s before shutting down", what)
			told = true
		}
		select {
		case <-changed:
		case <-left:
		case <-h.Down():
			return
		case <-ctx.Done():
			return
		}
	}
}

func awaited(status gcos.Status, workers int) string {
	var parts []string
	if jobs := link.Unfinished(status.Jobs); len(jobs) == 1 {
		parts = append(parts, fmt.Sprint(jobs[0].RON, " ", jobs[0].Name))
	} else if len(jobs) > 1 {
		parts = append(parts, fmt.Sprint(len(jobs), " jobs"))
	}
	if workers > 0 {
		parts = append(parts, fmt.Sprint(workers, " attached dps7"))
	}
	return strings.Join(parts, " and ")
}

// Leave detaches from a system that was joined. One that was loaded it shuts
// down, as gcos.System.Shutdown does with ctx.
func (h *Hold) Leave(ctx context.Context) error {
	if h.client != nil {
		h.client.Close()
		return nil
	}
	if h.server != nil {
		defer context.AfterFunc(ctx, h.server.Interrupt)()
	}
	err := h.loaded.Shutdown(ctx)
	<-h.released
	return err
}

// Explain blames the system for an error, if it is on its way down.
func (h *Hold) Explain(err error) error {
	if err == nil || !strings.HasSuffix(err.Error(), "the system is shutting down") {
		return err
	}
	return h.site.unusable(err)
}
