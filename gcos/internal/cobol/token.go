package cobol

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A token is a word, a literal, a picture or a sign of the text that cobc's
// preprocessor gives, which has no comments, continuations or COPY. The tokens
// with the gaps before them are the whole text, so changing one moves no line.
type token struct {
	gap, text string
	at        place
}

func (t token) is(choices ...string) bool {
	return slices.ContainsFunc(choices, func(choice string) bool { return strings.EqualFold(t.text, choice) })
}

func (t token) literal() bool {
	return strings.HasSuffix(t.text, `"`) || strings.HasSuffix(t.text, `'`)
}

// name is a word, or what a literal holds, with its ASCII letters in capitals.
func (t token) name() string {
	b := []byte(strings.Trim(t.text, `"'`))
	for i, c := range b {
		if 'a' <= c && c <= 'z' {
			b[i] = c - 'a' + 'A'
		}
	}
	return string(b)
}

// tokens can be indexed past either end, where there is an empty token.
type tokens []token

func (all tokens) at(i int) token {
	if i < 0 || i >= len(all) {
		return token{}
	}
	return all[i]
}

// skip passes each of some optional words, in their order.
func (all tokens) skip(i int, optional ...string) int {
	for _, word := range optional {
		if all.at(i).is(word) {
			i++
		}
	}
	return i
}

func (all tokens) erase(from, to int) {
	for i := from; i < min(to, len(all)); i++ {
		all[i].text = ""
	}
}

func (all tokens) String() string {
	var b strings.Builder
	for _, t := range all {
		b.WriteString(t.gap + t.text)
	}
	return b.String()
}

var (
	lineMarker = regexp.MustCompile(`^#line (\d+) "(.*)"`)
	notInName  = regexp.MustCompile(`[^\w./\- ]`)
)

// marker is the text's name as cobc can hold it, in C too.
func (s *source) marker() string { return notInName.ReplaceAllString(s.Name, "_") }

// placeOfMarker is the place that cobc means, once tokenize has renumbered its text.
func (u *unit) placeOfMarker(name string, line int) (place, bool) {
	for _, s := range u.sources {
		if s.marker() == name {
			return place{s, line - s.FirstLine}, true
		}
	}
	return place{}, false
}

// tokenize also gives the text the user's own names and line numbers, which then
// appear in libcob's messages when the program runs.
func (u *unit) tokenize(text string) (all tokens) {
	at, gap := place{u.main, 0}, ""
	for line := range strings.Lines(text) {
		if m := lineMarker.FindStringSubmatch(line); m != nil {
			number, _ := strconv.Atoi(m[1])
			next, known := u.placeInFile(m[2], number)
			if !known {
				// cobc has fallen back on its own copybooks.
				u.report(Error, at, "%s", u.whyNotCopied(strings.TrimSuffix(path.Base(m[2]), ".cpy")))
				return nil
			}
			at = next
			gap += fmt.Sprintf("#line %d \"%s\"\n", at.text.FirstLine+at.line, at.text.marker())
			continue
		} else if strings.HasPrefix(line, "#") {
			gap += line
			continue
		}
		for {
			rest := strings.TrimLeft(line, " \r\n")
			gap += line[:len(line)-len(rest)]
			if rest == "" {
				break
			}
			last := len(all) - 1
			if all.at(last).is("IS") {
				last--
			}
			n := tokenLength(rest, all.at(last).is("PIC", "PICTURE"))
			all, gap, line = append(all, token{gap, rest[:n], at}), "", rest[n:]
		}
		at.line++
	}
	return append(all, token{gap: gap, at: at})
}

func tokenLength(text string, picture bool) int {
	if picture {
		run, _, _ := strings.Cut(strings.TrimRight(text, "\r\n"), " ")
		return max(1, len(strings.TrimSuffix(run, ".")))
	}
	n := 0
	for n < len(text) && (inWord(text[n]) || text[n] == '.' && n+1 < len(text) && '0' <= text[n+1] && text[n+1] <= '9') {
		n++
	}
	// A literal may have a prefix, as X"0A" has, and doubles a quote that it holds.
	for prefix := n; prefix <= 2 && n < len(text) && (text[n] == '"' || text[n] == '\''); {
		length := strings.IndexByte(text[n+1:], text[n])
		if length < 0 {
			return len(strings.TrimRight(text, "\r\n"))
		}
		n += length + 2
	}
	return max(1, n)
}

func inWord(c byte) bool {
	return c >= 0x80 || c == '-' || c == '_' || '0' <= c && c <= '9' || 'A' <= c && c <= 'Z' || 'a' <= c && c <= 'z'
}
