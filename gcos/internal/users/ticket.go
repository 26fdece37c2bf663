package users

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"dps7/jcl"
)

// A ticket stands for the password on a $JOB card that is stored. It is made from the
// user's hash and the job's text, so a new password ends it, and whoever may read the
// job cannot put it on another.
const (
	ticketMark = "#T."
	voidTicket = ticketMark + "REFUSED"
)

// A Digest stands for the text of a job.
type Digest []byte

// DigestOf takes a job before its VALUES and INVOKEs are expanded, and the cards of each
// enclosure, with their line ends. It leaves out the job's password and the layout of
// its statements.
func DigestOf(job *jcl.Job, cards map[string][]byte) Digest {
	sum, head := sha256.New(), job.Statement
	head.Params = slices.DeleteFunc(slices.Clone(head.Params), func(o jcl.Operand) bool { return o.Key == "PASSWORD" })
	for _, st := range append([]jcl.Statement{head}, job.Body...) {
		fmt.Fprintf(sum, "%q\n", st.String())
	}
	for _, e := range job.Enclosures {
		fmt.Fprintf(sum, "%s %s %d\n", e.Name, e.Type, e.Cards)
		for card := range bytes.Lines(cards[e.Name]) {
			fmt.Fprintf(sum, "%q\n", bytes.TrimRight(card, " \n")) // a file may pad its records
		}
	}
	return sum.Sum(nil)
}

func (h Hash) ticket(job Digest) string {
	mac := hmac.New(sha256.New, []byte(h))
	mac.Write(job)
	return ticketMark + encoding.EncodeToString(mac.Sum(nil)[:keyBytes])
}

// IsTicket tells a ticket from a password, which is never so long.
func IsTicket(text string) bool {
	return text == voidTicket || strings.HasPrefix(text, ticketMark) && len(text) == len(ticketMark)+encoding.EncodedLen(keyBytes)
}

var (
	userOfJob  = regexp.MustCompile(`(?i)\bUSER\s*=[\s(']*([^\s,;)']+)`)
	ticketForm = regexp.MustCompile(fmt.Sprintf(`%s[\w-]{%d}`, regexp.QuoteMeta(ticketMark), encoding.EncodedLen(keyBytes)))
)

// A ticketing makes the tickets of some cards. Each is first a blank of the same length,
// since a job's text is not final until the passwords in its enclosures are sealed.
type ticketing struct {
	registry *Registry
	blanks   map[string]Hash
}

// blank is a standIn.
func (t *ticketing) blank(statement, password string) (string, bool) {
	user := Operator
	if m := userOfJob.FindStringSubmatch(statement); m != nil {
		user = strings.ToUpper(m[1])
	}
	hash := t.registry.Site().Users[user].Password
	if hash == "" || !t.registry.verified.matches(hash, password) {
		return voidTicket, false
	}
	blank := ticketMark + rand.Text()[:encoding.EncodedLen(keyBytes)]
	t.blanks[blank] = hash
	return blank, true
}

// fill goes from the last $JOB to the first, since a job may enclose those after it.
func (t *ticketing) fill(text []byte, jobs [][]int) {
	for _, place := range slices.Backward(jobs) {
		for _, blank := range ticketForm.FindAll(text[place[0]:place[1]], -1) {
			if hash, ours := t.blanks[string(blank)]; ours {
				copy(blank, hash.ticket(digestOfFirst(text[place[0]:])))
			}
		}
	}
}

func digestOfFirst(deck []byte) Digest {
	cards := map[string][]byte{}
	job, err := jcl.NewDeckReader("", jcl.UTF8.Mark(bytes.NewReader(deck))).Next(func(e jcl.Enclosure, _ int, card []byte) error {
		cards[e.Name] = append(append(cards[e.Name], card...), '\n')
		return nil
	})
	if err != nil {
		return nil // which no job has
	}
	return DigestOf(job, cards)
}
