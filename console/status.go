package console

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"dps7/console/internal/link"
	"dps7/console/internal/plural"
	"dps7/gcos"
)

// Status describes the running system: its jobs, its open questions and each TDS.
func (s Session) Status(ctx context.Context, asJSON bool) error {
	client, err := attach(ctx, s.site(s.display()))
	if err != nil {
		return err
	}
	defer client.Close()
	status := client.Status()
	if status.State == "DOWN" {
		return link.DownError(client)
	} else if asJSON {
		return unwritten(writeJSON(s.Stdout, withLists(status)))
	}
	out := &printer{w: s.Stdout}
	if status.Complex != nil {
		out.complex(status.Complex)
		out.printf("%s: ", status.Complex.Member)
	}
	out.printf("GCOS %s, %s, %s\n", status.State, plural.Count(len(status.Jobs), "job"), link.Memory(status))
	for _, j := range status.Jobs {
		text := fmt.Sprintf("%-6v %-12s %-4s", j.RON, j.Name, j.State)
		if j.Waiting != "" {
			text += " " + link.Awaited(j)
		}
		out.line(strings.TrimSpace(text))
	}
	for _, q := range status.Questions {
		out.printf("* %02d %s\n", q.Number, q.Text)
	}
	for _, t := range status.TDS {
		out.printf("TDS %s (%v): %s, %s\n", t.Name, t.RON, link.Reach(t), plural.Count(t.Terminals, "terminal"))
		out.printf("  %d committed, %d inquiries, %d aborted, %d retries\n", t.Committed, t.Inquiries, t.Aborted, t.Retries)
		if t.Rate > 0 {
			out.printf("  %.0f a second, median %s, 99%% %s\n", t.Rate, link.Latency(t.Median), link.Latency(t.P99))
		}
	}
	return unwritten(out.err)
}

// complex prints a column for each member, and a row for each service.
func (p *printer) complex(c *gcos.ComplexStatus) {
	p.printf("%s, %s\n", strings.TrimSpace("COMPLEX "+c.Name), link.ComplexState(c))
	if c.Stale != "" {
		p.line("  " + c.Stale)
	}
	row := func(title string, cell func(gcos.MemberStatus) string) {
		text := fmt.Sprintf("  %-14s", title)
		for _, m := range c.Members {
			text += fmt.Sprintf("%-22s", cell(m))
		}
		p.line(strings.TrimRight(text, " "))
	}
	row("MEMBER", func(m gcos.MemberStatus) string { return string(m.Name) + " " + link.MemberState(c, m) })
	for _, s := range c.Services {
		row(s.Type+" "+s.Name, func(m gcos.MemberStatus) string { return cmp.Or(link.ServerState(s, m.Name), "-") })
		for _, server := range s.Servers {
			if server.Reason != "" {
				p.printf("    %s: %s\n", server.Member, server.Reason)
			}
		}
	}
}

// withLists makes an empty list [] in JSON, and not null.
func withLists(status gcos.Status) gcos.Status {
	status.Jobs = append([]gcos.JobStatus{}, status.Jobs...)
	status.Ended = append([]gcos.JobStatus{}, status.Ended...)
	status.Questions = append([]gcos.Question{}, status.Questions...)
	return status
}
