package users

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"dps7/jcl"
)

// Passwords are looked for in text that may be no sound statement, since it is the
// faulty statements that get shown. Where it is unclear, more is hidden and not less.

// Stars is shown for a password of any length.
const Stars = "********"

// A secret is the place of a password in a text: its keyword starts at key, and
// [from, to) is what must not be seen.
type secret struct {
	key, from, to int
	// glued says that nothing parts the keyword from the password.
	glued bool
}

var (
	keywords = regexp.MustCompile(`(?i)PASSWORD|\bP[A-Z_-]{1,9}\s*=`)
	// names ends the text before a PASSWORD that is somebody's name, or part of one.
	names = regexp.MustCompile(`(?i)([\w.*&-]|=\s*|\b(JOB|CRP|MDP|LSP|DLP|LOGON|HELP)\s+)$`)
	// firstToken is a string, closed or not, or whatever runs up to a separator.
	firstToken = regexp.MustCompile(`^(\(\s*)?('([^'\n]|'')*'|[‘’][^‘’'\n]*[‘’']|"[^"\n]*"|['‘’"][^\n]*[^\s;]|[^\s,;/*]*)`)
	// resumption is what can plainly follow a password.
	resumption = regexp.MustCompile(`(?i)[\s,]*(;|/\*|\*/|\n|$)|[\s,]+([A-Z]+\s*=|(HOLD|REPEAT|DFLT|NDFLT)\b)`)
	parameter  = regexp.MustCompile(`(?i)^[A-Z]+\s*=`)
	lead       = regexp.MustCompile(`^\s*(=(\s|/\*.*?\*/)*)?`)
)

func secrets(text string) (found []secret) {
	for at := 0; ; {
		m := keywords.FindStringIndex(text[at:])
		if m == nil {
			return found
		}
		key := at + m[0]
		word := strings.TrimRight(text[key:at+m[1]], "= \t\n\f\r")
		at = key + len(word)
		if s, ok := secretAt(text, key, strings.ToUpper(word)); ok {
			found, at = append(found, s), s.to
		}
	}
}

func secretAt(text string, key int, word string) (s secret, ok bool) {
	if jcl.DidYouMean(word, []string{"PASSWORD", "PASSWD"}) == "" && !slices.Contains([]string{"PW", "PWD", "PSW", "PSWD"}, word) {
		return s, false
	}
	end := key + len(word)
	gap := lead.FindString(text[end:])
	s = secret{key: key, from: end + len(gap), glued: gap == ""}
	rest := text[s.from:]
	if !strings.Contains(gap, "=") && (names.MatchString(text[max(key-32, 0):key]) || strings.HasPrefix(rest, ".") || strings.Contains(gap, "\n")) {
		return s, false
	}
	if gap != "" && !strings.HasSuffix(gap, "=") && parameter.MatchString(rest) {
		return s, false // the password was left out
	}
	n := len(firstToken.FindString(rest))
	s.to = s.from + n + resumption.FindStringIndex(rest[n:])[0]
	return s, s.to > s.from
}

// password returns the value of a secret that is a sound PASSWORD=value.
func (s secret) password(text string) (o jcl.Operand, ok bool) {
	statements, err := jcl.Parse("", "X "+text[s.key:s.to])
	if err != nil || len(statements) != 1 || len(statements[0].Params) != 1 || statements[0].Params[0].Key != "PASSWORD" {
		return o, false
	}
	return statements[0].Params[0], true
}

// Mask returns a text with Stars for each password, and with as many lines.
func Mask(text string) string {
	return replace(text, func(secret) string { return Stars })
}

func replace(text string, with func(secret) string) string {
	var b strings.Builder
	at := 0
	for _, s := range secrets(text) {
		value := with(s)
		lost := strings.Count(text[s.from:s.to], "\n") - strings.Count(value, "\n")
		b.WriteString(text[at:s.from] + value + strings.Repeat("\n", lost))
		at = s.to
	}
	return b.String() + text[at:]
}

// Conceal returns an error whose line and message show no password.
func Conceal(e *jcl.Error) *jcl.Error { return conceal(e, "") }

// ConcealValue is Conceal for a line that may start with the value of a PASSWORD= on the line before.
func ConcealValue(e *jcl.Error) *jcl.Error {
	if parameter.MatchString(strings.TrimSpace(e.Source)) {
		return Conceal(e)
	}
	return conceal(e, "PASSWORD=")
}

func conceal(e *jcl.Error, before string) *jcl.Error {
	safe, text := *e, before+e.Source
	col := func(at int) int { return utf8.RuneCountInString(text[:at]) + 1 - len(before) }
	safe.Source = replace(text, func(s secret) string {
		switch at := e.Pos.Col; {
		case at < col(s.key):
			safe.Message = Mask(safe.Message) // it may quote a list that holds the password
		case at > col(s.to), at == col(s.key) && !s.glued, strings.HasPrefix(e.Message, "missing ;"):
		default:
			safe.Message = "a password is written PASSWORD=word or PASSWORD='string', and this one cannot be read"
		}
		return strings.Repeat("*", col(s.to)-col(s.from)) // which keeps the caret in its place
	})[len(before):]
	return &safe
}
