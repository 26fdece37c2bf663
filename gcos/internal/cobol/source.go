package cobol

import (
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"dps7/machine/rc"
)

// The names in cobc's folder have a +, so that no COPY can mean them. A member is
// written under the name by which the COPY asks for it.
const (
	mainFile      = "source+.cob"
	plainCopies   = "copy+"
	libraryCopies = "of+"
)

// A source is a Text as cobc is given it.
type source struct {
	Text
	file   string
	cards  []string
	format Format
	// switches says that it is copied into text of the other format, and so starts
	// with a directive, on a line that is not the user's.
	switches bool
	whole    bool // all that it copies has been taken in
}

// add takes in a text and, before it returns, all that the text copies.
func (u *unit) add(text Text, file string, format, otherwise Format) (*source, error) {
	s := &source{Text: text, file: file, format: format}
	for _, line := range text.Lines {
		card, _ := toCard(line)
		s.cards = append(s.cards, card)
	}
	if format == Auto {
		s.format = detect(s.cards, otherwise)
	}
	u.sources = append(u.sources, s)
	words := u.scan(s)
	for i := range words {
		if words[i].is("COPY", "INCLUDE") && i+1 < len(words) {
			if err := u.copy(words[i], words[i+1:]); err != nil {
				return nil, err
			}
		}
	}
	s.whole = true
	return s, nil
}

// A word is a run of a source's program text, or a literal with its quotes.
type word struct {
	text   string
	at     place
	format Format
}

func (w word) is(choices ...string) bool { return token{text: w.text}.is(choices...) }

var (
	wordPattern  = regexp.MustCompile(`"[^"]*"?|'[^']*'?|==|[^ "',;=]+`)
	commentEntry = regexp.MustCompile(`(?i)^ *(AUTHOR|INSTALLATION|DATE-WRITTEN|DATE-COMPILED|SECURITY|REMARKS) *\.`)
)

// scan checks each line of a source, and returns its words.
func (u *unit) scan(s *source) (words []word) {
	format, wide, width := s.format, false, deckWidth(s.cards)
	inComment := false
	for i, card := range s.cards {
		at, text := place{s, i}, asBytes(programText(card, format))
		if m := formatDirective.FindStringSubmatch(text); m != nil {
			format, wide = Fixed, strings.EqualFold(m[1], "VARIABLE")
			if strings.EqualFold(m[1], string(Free)) {
				format = Free
			}
			continue
		}
		indent := len(text) - len(strings.TrimLeft(text, " "))
		// A comment entry goes on until a line has text in area A.
		inComment = commentEntry.MatchString(text) || inComment && format == Fixed && (text == "" || indent >= areaA+4)
		if inComment {
			continue
		}
		if format == Fixed && !wide {
			u.checkMargin(at, programText(card, format), width)
			text = text[:min(len(text), margin)]
		}
		if column := strings.IndexByte(text, unknown); column >= 0 {
			_, foreign := toCard(s.Lines[i])
			u.report(Error, at, "the character %q, in column %d, is not in ISO 8859-1", foreign, column+1)
		}
		for n, found := range wordPattern.FindAllString(text, -1) {
			if n == 0 && format == Fixed && card[indicator] == '-' && len(words) > 0 {
				words[len(words)-1].text += strings.TrimLeft(found, `"'`)
			} else {
				words = append(words, word{found, at, format})
			}
		}
	}
	return words
}

// asBytes lets a pattern see one character for each column.
func asBytes(text string) string {
	b := []byte(text)
	for i, c := range b {
		if c > unknown {
			b[i] = '?'
		}
	}
	return string(b)
}

var (
	copyName   = regexp.MustCompile(`^[\w\-]+(\.[\w\-]+)*$`)
	copySuffix = regexp.MustCompile(`\.(CPY|CBL|COB)$`)
)

// copy fetches the member that a COPY names. One that does not exist is left for
// cobc to miss, since the statement may be in text that it skips.
func (u *unit) copy(verb word, operands []word) error {
	spelling := func(w word) string { return strings.Trim(strings.TrimSuffix(w.text, "."), `"'`) }
	member, library, folder := spelling(operands[0]), "", plainCopies
	if len(operands) > 2 && operands[1].is("OF", "IN") && !strings.HasSuffix(operands[0].text, ".") {
		library, folder = spelling(operands[2]), libraryCopies
	}
	asked := strings.TrimPrefix(library+"/"+member, "/")
	if !copyName.MatchString(member) || library != "" && !copyName.MatchString(library) {
		if strings.ContainsAny(member+library, `/\:$+`) || strings.HasPrefix(library, ".") {
			u.report(Error, verb.at, "COPY reads a member of a source library, never a host file: import the file with dps7 import")
		}
		return nil
	}
	file := path.Join(folder, asked)
	s := u.source(file)
	if s == nil {
		text, err := u.copyText(copySuffix.ReplaceAllString(strings.ToUpper(member), ""), strings.ToUpper(library))
		if rc.Of(err) == rc.EfnUnkn {
			u.missing[asked] = err
			return nil
		} else if err != nil {
			return err
		}
		if s, err = u.add(text, file, Auto, verb.format); err != nil {
			return err
		}
	}
	if !s.whole {
		u.report(Error, verb.at, "%s is copied into itself", s.Name)
	}
	s.switches = s.switches || s.format != verb.format
	return nil
}

func (u *unit) whyNotCopied(asked string) string {
	if err := u.missing[asked]; err != nil {
		return err.Error()
	}
	for _, name := range slices.Sorted(maps.Keys(u.missing)) {
		if path.Base(name) == asked {
			return u.missing[name].Error()
		}
	}
	return fmt.Sprintf("COPY finds no member %s", asked)
}

// source finds the text that cobc has as a file.
func (u *unit) source(file string) *source {
	for _, s := range u.sources {
		if s.file == filepath.ToSlash(file) {
			return s
		}
	}
	return nil
}

// placeInFile is the place of a line of one of cobc's files.
func (u *unit) placeInFile(file string, line int) (place, bool) {
	s := u.source(file)
	if s != nil && s.switches {
		line--
	}
	return place{s, line - 1}, s != nil
}

func (s *source) write(dir string) error {
	var text strings.Builder
	if s.switches {
		fmt.Fprintf(&text, "%*s>>SOURCE FORMAT IS %s\n", areaA, "", s.format)
	}
	for _, card := range s.cards {
		text.WriteString(card + "\n")
	}
	file := filepath.Join(dir, filepath.FromSlash(s.file))
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return err
	}
	return os.WriteFile(file, []byte(text.String()), 0o600)
}
