package console

import (
	"cmp"
	"context"

	"dps7/console/internal/plural"
	"dps7/gcos"
)

type verifyReport struct {
	*gcos.Verification
	Error      string `json:"error,omitempty"`
	ExitStatus int    `json:"exit_status"`
}

// Verify checks the site's volumes, catalogs, files and journals. It creates no
// site, and changes no byte of one.
func (s Session) Verify(ctx context.Context, asJSON bool) error {
	var found *gcos.Verification
	v, err := s.site(s.display()).Verify(ctx)
	if err == nil {
		if found = &v; len(v.Problems) > 0 {
			err = ErrFailed
		}
	}
	if asJSON {
		return cmp.Or(err, unwritten(writeJSON(s.Stdout, verifyReport{found, Describe(err), ExitStatus(err)})))
	} else if found == nil {
		return err
	}
	out := &printer{w: s.Stdout}
	out.printf("Checked %s, %s, %s with %s, %s and %s.\n", plural.Count(v.Disks, "disk"), plural.Count(v.Tapes, "tape"), plural.Count(v.Files, "file"),
		plural.Count(v.Records, "record"), plural.Count(v.Entries, "cataloged name"), plural.Count(v.Commits, "journal commit"))
	for _, note := range v.Notes {
		out.line("note: " + note)
	}
	for _, problem := range v.Problems {
		out.line("problem: " + problem)
	}
	if len(v.Problems) == 0 {
		out.line("No problems.")
	} else {
		out.line(plural.Count(len(v.Problems), "problem") + ".")
	}
	return cmp.Or(err, unwritten(out.err))
}
