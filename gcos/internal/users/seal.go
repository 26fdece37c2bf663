package users

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"dps7/jcl"
)

// Sealed is cards in which something else stands for each password.
type Sealed struct {
	Text []byte
	// Hashed counts the passwords that still serve. Dropped are the cards, from 0, of
	// those that no longer do, having been unreadable or, on a $JOB, wrong.
	Hashed  int
	Dropped []int
}

var (
	// Each of these starts a statement that can hold a password.
	jobHead  = regexp.MustCompile(`(?i)^\$\s*JOB\b`)
	bareJob  = regexp.MustCompile(`(?i)^\$?\s*JOB\b`)
	userHead = regexp.MustCompile(`(?i)^\$?(CRU|MDU)\s+[\w*-]*\.`)
	// anyHead takes in a misspelt CRU, in a text that is known to be about CATMAINT.
	anyHead = regexp.MustCompile(`(?i)^(\$?(CRU|MDU)\b|[A-Z]{2,4}[ \t]+[\w-]+\.[\w-])`)

	statementEnd = regexp.MustCompile(`^(?:'[^'\n]*'|/\*.*?\*/|[^;])*`)
	numberedCard = regexp.MustCompile(`^(.{71}) [A-Za-z0-9 -]{7}[0-9] *\n$`)
)

// A standIn makes what is stored for a password, and reports whether that will serve.
type standIn func(statement, password string) (value string, kept bool)

// maxStatement bounds the search for the end of a statement that has none.
const maxStatement = 4096

// Seal makes cards, each with its line end, fit to be stored. The password of a CRU or
// MDU becomes its Hash, that of a $JOB a ticket, and one that is unreadable stars.
// Other cards are data, and are left alone unless commands says that all are for CATMAINT.
func (r *Registry) Seal(ctx context.Context, cards []byte, commands bool) (Sealed, error) {
	sealed := Sealed{Text: cards}
	text := string(cards)
	upper := strings.ToUpper(text)
	has := func(verbs ...string) bool {
		return slices.ContainsFunc(verbs, func(verb string) bool { return mayHaveVerb(upper, verb) })
	}
	if !commands && !has("JOB", "CRU", "MDU", "CATMAINT") {
		return sealed, nil
	}
	jobs, users := jobHead, userHead
	if strings.Contains(upper, "ENDJOB") {
		jobs = bareJob
	}
	if has("CATMAINT", "CRP", "CRB", "MDP", "MDB") {
		users = anyHead
	}
	hash := func(_, password string) (string, bool) { return string(NewHash(password)), true }
	tickets := ticketing{r, map[string]Hash{}}
	if commands {
		text = sealed.rewrite(ctx, text, [][]int{{0, len(text)}}, hash)
	} else {
		text = sealed.rewrite(ctx, text, statementsAt(text, jobs), tickets.blank)
		text = sealed.rewrite(ctx, text, statementsAt(text, users), hash)
	}
	if sealed.Text = []byte(text); len(tickets.blanks) > 0 {
		tickets.fill(sealed.Text, statementsAt(text, jobs))
	}
	return sealed, context.Cause(ctx)
}

// mayHaveVerb is a quick test that passes over nearly all data.
func mayHaveVerb(text, verb string) bool {
	for {
		before, after, found := strings.Cut(text, verb)
		if !found {
			return false
		}
		before = strings.TrimRight(before, " \t$")
		if (before == "" || strings.ContainsAny(before[len(before)-1:], ";\n/:")) && (after == "" || !IsName(after[:1], 1)) {
			return true
		}
		text = after
	}
}

// statementsAt finds where each statement that has a head starts and ends.
func statementsAt(text string, head *regexp.Regexp) (places [][]int) {
	const longestHead = 100
	for at := 0; ; {
		at = len(text) - len(strings.TrimLeft(text[at:], " \t\n"))
		if start := at; head.MatchString(text[at:min(at+longestHead, len(text))]) {
			at += len(statementEnd.FindString(text[at:min(at+maxStatement, len(text))]))
			places = append(places, []int{start, at})
		}
		// The next can start after a statement, a card, a comment or a label.
		n := strings.IndexAny(text[at:], ";\n/:")
		if n < 0 {
			return places
		}
		at += n + 1
	}
}

func (s *Sealed) rewrite(ctx context.Context, text string, statements [][]int, standIn standIn) string {
	if statements == nil {
		return text
	}
	cards := strings.SplitAfter(text, "\n")
	// A card that grows cannot keep its number in columns 73-80, so the cards of its
	// statement lose theirs. Until then the numbers are blanks, which keeps every offset.
	unnumbered := slices.Clone(cards)
	for n, card := range cards {
		if m := numberedCard.FindStringSubmatch(card); m != nil {
			unnumbered[n] = m[1] + strings.Repeat(" ", len(card)-len(m[1])-1) + "\n"
		}
	}
	plain := strings.Join(unnumbered, "")
	var b strings.Builder
	at, card := 0, 0
	changed := map[int]bool{}
	for _, place := range statements {
		statement := plain[place[0]:place[1]]
		card += strings.Count(plain[at:place[0]], "\n")
		next := replace(statement, func(found secret) string {
			value, kept := found.seal(ctx, statement, standIn)
			switch {
			case value == statement[found.from:found.to]:
			case kept:
				s.Hashed++
			default:
				s.Dropped = append(s.Dropped, card+strings.Count(statement[:found.from], "\n"))
			}
			return value
		})
		b.WriteString(plain[at:place[0]] + next)
		last := card + strings.Count(statement, "\n")
		for n := card; n <= last && next != statement; n++ {
			changed[n] = true
		}
		at, card = place[1], last
	}
	for n, line := range strings.SplitAfter(b.String()+plain[at:], "\n") {
		if body, ended := strings.CutSuffix(line, "\n"); changed[n] && ended {
			cards[n] = strings.TrimRight(body, " ") + "\n"
		} else if changed[n] {
			cards[n] = line
		}
	}
	return strings.Join(cards, "")
}

func (s secret) seal(ctx context.Context, statement string, standIn standIn) (value string, kept bool) {
	o, ok := s.password(statement)
	if !ok || ctx.Err() != nil {
		return Stars, false
	}
	password, err := PasswordOf(o)
	switch {
	case Hash(password).Valid(), IsTicket(password), password == "" && o.Kind == jcl.StringValue:
		return statement[s.from:s.to], true
	case err != nil:
		return Stars, false
	}
	value, kept = standIn(statement, password)
	return "'" + value + "'", kept
}
