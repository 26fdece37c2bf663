package dps7

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/machine"
)

var (
	quoted      = regexp.MustCompile("`([^`]+)`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	fenced      = regexp.MustCompile("(?ms)^```.*?^```")
	comment     = regexp.MustCompile(`(?m)^\s*(# |//).*$`)
	verbSection = regexp.MustCompile(`(?m)^### (\w+)†?\n\n.*\n\n(?:Also written (.*))?`)
	messageRow  = regexp.MustCompile("(?m)^\\| (\\w+)( †)? \\| `([^`]+)`")
	numberedID  = regexp.MustCompile(`^[A-Z]+\d+$`)
	blank       = regexp.MustCompile(`[.:,*n]`)
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func captures(pattern *regexp.Regexp, text string) (found []string) {
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

// A claim is one row of docs/conformance.md.
type claim struct {
	items  []string
	absent bool
	links  []string
}

func claims(t *testing.T) (all []claim) {
	for line := range strings.Lines(read(t, "docs/conformance.md")) {
		if !strings.HasPrefix(line, "|") || strings.HasPrefix(line, "| Item |") || strings.HasPrefix(line, "|-") {
			continue
		}
		cells := strings.Split(line, "|")
		require.Len(t, cells, 6, line)
		state, note := strings.TrimSpace(cells[2]), strings.TrimSpace(cells[3])
		require.Contains(t, []string{"working", "different", "absent"}, state, line)
		require.True(t, state == "working" || note != "", "no reason is given in %s", line)
		c := claim{items: captures(quoted, cells[1]), absent: state == "absent", links: captures(link, cells[4])}
		require.NotEmpty(t, c.items, line)
		all = append(all, c)
	}
	require.NotEmpty(t, all)
	return all
}

// An entry is a verb or a message of the generated reference pages.
type entry struct {
	names     []string // by which the conformance page may list it
	spellings []string // by which a scenario may show it
	required  bool
}

func reference(t *testing.T) (entries []entry) {
	for _, page := range []string{"docs/statements.md", "docs/commands.md", "docs/mnjas.md"} {
		text := read(t, page)
		sections := verbSection.FindAllStringSubmatch(text, -1)
		require.NotEmpty(t, sections, page)
		require.Len(t, sections, strings.Count(text, "\n### "), page)
		for _, section := range sections {
			spellings := append([]string{section[1]}, captures(quoted, section[2])...)
			names := spellings
			if page == "docs/mnjas.md" {
				names = []string{"MNJAS " + section[1]} // CREATE and DELETE are also a utility's and RECEDIT's
			}
			entries = append(entries, entry{names: names, spellings: spellings, required: true})
		}
	}
	text := read(t, "docs/messages.md")
	messages := messageRow.FindAllStringSubmatch(text, -1)
	require.Len(t, messages, strings.Count(text, "\n| ")-1, "the rows of docs/messages.md, less its heading")
	for _, row := range messages {
		id, ours, spellings := row[1], row[2] != "", []string{row[1]}
		if !numberedID.MatchString(id) {
			spellings = phrases(row[3]) // such an ID is never printed
		} else if !strings.Contains(row[3], id) {
			spellings = append(spellings, phrases(row[3])...) // the manual prints this one without its number
		}
		entries = append(entries, entry{names: []string{id}, spellings: spellings, required: !ours})
	}
	return entries
}

// phrases returns the fixed parts of a message by which a scenario may know it: the
// longest, and any other of several words. Each is cut to its first eight words.
func phrases(text string) (all []string) {
	parts := blank.Split(text, -1)
	longest := slices.MaxFunc(parts, func(a, b string) int { return len(a) - len(b) })
	for _, part := range parts {
		if words := strings.Fields(part); part == longest || len(words) > 1 {
			all = append(all, strings.Join(words[:min(len(words), 8)], " "))
		}
	}
	return all
}

// mentions reports whether text has the item as whole words, in any of its spellings.
func mentions(text, item string, entries []entry) bool {
	text = strings.ReplaceAll(text, `\n`, " ") // a pattern's line end parts two words
	var spellings []string
	for _, e := range entries {
		if slices.Contains(e.names, item) {
			spellings = append(spellings, e.spellings...)
		}
	}
	if spellings == nil {
		spellings = []string{item, strings.ToLower(item)} // ISL is a scenario's verb
	}
	return slices.ContainsFunc(spellings, func(s string) bool {
		return regexp.MustCompile(`\b` + regexp.QuoteMeta(s) + `\b`).MatchString(text)
	})
}

func TestEachClaimIsShownByWhatItLinksTo(t *testing.T) {
	entries := reference(t)
	for _, c := range claims(t) {
		if c.absent {
			continue
		}
		shown := map[string]bool{}
		for _, target := range c.links {
			assert.Regexp(t, `^\.\./(testdata/scenarios/[^/]+/[^/]+\.txtar|.*_test\.go)$`, target, "go test does not run it")
			text, relevant := comment.ReplaceAllString(read(t, filepath.Join("docs", target)), ""), false
			for _, item := range c.items {
				if mentions(text, item, entries) {
					shown[item], relevant = true, true
				}
			}
			assert.True(t, relevant, "%s mentions none of %v", target, c.items)
		}
		for _, item := range c.items {
			assert.True(t, shown[item], "%s is in none of %v", item, c.links)
		}
	}
}

func TestConformancePageAgreesWithTheTables(t *testing.T) {
	present, absent := map[string]bool{}, map[string]bool{}
	for _, c := range claims(t) {
		for _, item := range c.items {
			if c.absent {
				absent[strings.TrimPrefix(item, "$")] = true
			} else {
				present[item] = true
			}
		}
	}
	for _, e := range reference(t) {
		listed := slices.ContainsFunc(e.names, func(name string) bool { return present[name] })
		assert.True(t, listed || !e.required, "docs/conformance.md does not list %s", e.names[0])
		for _, name := range e.names {
			assert.False(t, absent[name], "docs/conformance.md says that %s is absent", name)
		}
	}
}

// anchors returns the fragments that GitHub makes of a page's headings.
func anchors(page string) (all []string) {
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, title := range captures(heading, fenced.ReplaceAllString(page, "")) {
		all = append(all, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(title), ""), " ", "-"))
	}
	return all
}

func TestRelativeLinksResolve(t *testing.T) {
	pages, err := fs.Glob(os.DirFS("."), "docs/*.md")
	require.NoError(t, err)
	require.NotEmpty(t, pages)
	for _, page := range append(pages, "README.md") {
		for _, target := range captures(link, fenced.ReplaceAllString(read(t, page), "")) {
			if strings.Contains(target, "://") {
				continue
			}
			file, fragment, _ := strings.Cut(target, "#")
			path := page
			if file != "" {
				path = filepath.Join(filepath.Dir(page), file)
			}
			if _, err := os.Stat(path); assert.NoError(t, err, "%s links to %s", page, target) && fragment != "" {
				assert.Contains(t, anchors(read(t, path)), fragment, "%s links to %s", page, target)
			}
		}
	}
}

// A jammedHost makes no file in the printer's folder while it is jammed.
type jammedHost struct {
	machine.Host
	jammed atomic.Bool
}

func (h *jammedHost) Create(name string) (machine.File, error) {
	if h.jammed.Load() && strings.HasPrefix(name, "printer/") {
		return nil, fs.ErrPermission
	}
	return h.Host.Create(name)
}

func TestAListingThatCannotBePrintedIsHeld(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	host, clock := &jammedHost{Host: machine.NewMemory(1)}, machine.NewVirtualClock(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.UTC))
	require.NoError(t, gcos.Install(host, clock))
	system, err := gcos.Boot(host, clock, gcos.Options{})
	require.NoError(t, err)
	defer system.Close()
	log := func() (text string) {
		require.NoError(t, system.Settle(ctx))
		for _, e := range system.Events(0) {
			text += e.Text + "\n"
		}
		return text
	}

	host.jammed.Store(true)
	require.NoError(t, system.Submit(ctx, "deck", strings.NewReader("$JOB A; REPORT 'KEPT'; $ENDJOB;"), nil))
	assert.Regexp(t, "X1 OUTPUT HELD: .*permission denied", log())
	assert.NotContains(t, log(), "OUTPUT COMPLETED")

	host.jammed.Store(false)
	require.NoError(t, system.Command(ctx, "MO X1 RELEASE", func(string) {}))
	assert.Contains(t, log(), "X1 OUTPUT COMPLETED")
	var listing strings.Builder
	require.NoError(t, system.WriteListing(t.Context(), 1, &listing))
	assert.Contains(t, listing.String(), "09:00:00  KEPT")
}
