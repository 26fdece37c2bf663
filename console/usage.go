package console

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"dps7/console/internal/site"
	"dps7/gcos"
)

// UsageOptions are the flags of dps7 usage, and are named as they are.
type UsageOptions struct {
	From, To, By string
	CSV, NoLive  bool
}

// Usage prints the totals of the live accounting files, and of files that DUMPACT wrote.
func (s Session) Usage(ctx context.Context, files []string, o UsageOptions) error {
	command, err := o.command(files)
	if err != nil {
		return err
	}
	d, out := s.display(), &printer{w: s.Stdout}
	err = s.visit(ctx, d, func(ctx context.Context, h *site.Hold) error {
		_, err := h.CommandAt(ctx, gcos.Level{}, command, func(line string) {
			if strings.HasPrefix(line, "WARNING: ") {
				d.Line(line)
			} else {
				out.line(line)
			}
		})
		return err
	})
	return cmp.Or(err, unwritten(out.err))
}

// command is the operator's USAGE that the flags stand for.
func (o UsageOptions) command(files []string) (string, error) {
	by := strings.ToUpper(cmp.Or(o.By, "BILLING"))
	if !slices.Contains([]string{"BILLING", "PROJECT", "USER"}, by) {
		return "", usagef("--by is billing, project or user, not %q", o.By)
	}
	text := "USAGE BY=" + by
	from, to := strings.ReplaceAll(o.From, ".", "-"), strings.ReplaceAll(o.To, ".", "-")
	for _, day := range [][3]string{{"from", from, o.From}, {"to", to, o.To}} {
		if day[1] == "" {
			continue
		} else if _, err := time.Parse(time.DateOnly, day[1]); err != nil {
			return "", usagef("--%s is a day such as 2001-03-31, not %q", day[0], day[2])
		}
		text += " " + strings.ToUpper(day[0]) + "=" + day[1]
	}
	switch {
	case to != "" && from > to:
		return "", usagef("--from %s is after --to %s", o.From, o.To)
	case o.NoLive && len(files) == 0:
		return "", usagef("--no-live needs a file that DUMPACT wrote")
	}
	var names []string
	for _, file := range files {
		if err := gcos.CheckFileName(file); err != nil {
			return "", &UsageError{err}
		} else if strings.ContainsAny(file, ",=") && !strings.HasPrefix(file, "(") {
			file = "(" + file + ")"
		}
		names = append(names, file)
	}
	if names != nil {
		text += " FILES=(" + strings.Join(names, ", ") + ")"
	}
	if o.NoLive {
		text += " NOLIVE"
	}
	if o.CSV {
		text += " CSV"
	}
	return text, nil
}
