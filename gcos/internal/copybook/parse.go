package copybook

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// An item is one entry of the copybook, with those under it.
type item struct {
	line, level int
	name        string // empty for FILLER
	parent      *item
	children    []*item

	picture, usage  string
	sign            signClause
	redefines       string
	occurs, fewest  int
	counter         []string // DEPENDING ON, and its qualifiers
	sync, justified bool
	blankWhenZero   bool
	value           string
	all             bool // VALUE ALL

	// Set by measure. The offset and size are those of the first occurrence.
	offset, size int
	slack        bool // SYNC has left bytes between its items
	field        field
}

type signClause struct{ given, leading, separate bool }

func (it *item) String() string { return cmp.Or(it.name, "FILLER") }

// extent is the size of all its occurrences.
func (it *item) extent() int { return it.size * max(it.occurs, 1) }

type parser struct {
	tokens    []token
	line      int // of the last token taken
	constants map[string]string
}

// parse reads a copybook in the format that it seems to have, or failing that in
// the other, and returns an item whose children are its records.
func parse(lines []string) (*item, error) {
	scanners := []func([]string) ([]token, error){scanFixed, scanFree}
	if slices.ContainsFunc(lines, looksFree) {
		slices.Reverse(scanners)
	}
	var first error
	for _, scan := range scanners {
		tokens, err := scan(lines)
		if err == nil {
			p := parser{tokens: tokens, line: 1, constants: map[string]string{}}
			var root *item
			if root, err = p.entries(); err == nil {
				return root, nil
			}
		}
		first = cmp.Or(first, err)
	}
	return nil, first
}

func (p *parser) peek() string {
	if len(p.tokens) == 0 {
		return ""
	}
	return p.tokens[0].text
}

func (p *parser) next() string {
	text := p.peek()
	if text != "" {
		p.line, p.tokens = p.tokens[0].line, p.tokens[1:]
	}
	return text
}

func (p *parser) take(words ...string) bool {
	return slices.Contains(words, p.peek()) && p.next() != ""
}

// skipEntry passes over one that takes no room in a record.
func (p *parser) skipEntry() error {
	for !p.take(".") {
		if word := p.next(); word == "" || word == "PIC" || word == "PICTURE" {
			return errorAt(p.line, "a period is missing")
		}
	}
	return nil
}

func (p *parser) entries() (*item, error) {
	root := &item{}
	last := root
	for p.peek() != "" {
		word := p.next()
		level, notLevel := strconv.Atoi(word)
		var err error
		switch {
		case word == ".":
		case word == "COPY" || word == "REPLACE":
			err = errorAt(p.line, "%s is not followed: give the copybook with its text in place", word)
		case word == "FD" || word == "SD" || p.take("DIVISION", "SECTION") || level == 66 || level == 88:
			err = p.skipEntry()
		case level == 78:
			name := p.next()
			p.take("VALUE")
			p.take("IS")
			if value := p.next(); p.peek() == "." {
				p.constants[name] = value
			}
			err = p.skipEntry()
		case notLevel != nil || len(word) > 2 || level < 1 || level > 49 && level != 77:
			err = errorAt(p.line, "%s is no level number", word)
		default:
			it := &item{line: p.line, level: level % 76} // 77 stands as 01 does
			if err = p.entry(it); err == nil {
				err = attach(it, last)
			}
			last = it
		}
		if err != nil {
			return nil, err
		}
	}
	if root.children == nil {
		return nil, errorAt(p.line, "it describes no data")
	}
	return root, nil
}

// attach puts an item in the tree, after the last one read.
func attach(it, last *item) error {
	if last.parent == nil && it.level > 1 { // the program supplies the 01
		record := &item{line: it.line, level: 1, parent: last}
		last.children, last = []*item{record}, record
	}
	for it.parent = last; it.parent.level >= it.level; {
		it.parent = it.parent.parent
	}
	if it.parent.picture != "" {
		return errorAt(it.line, "%v is under %v, which has a PICTURE", it, it.parent)
	}
	it.parent.children = append(it.parent.children, it)
	return nil
}

var (
	dataName     = regexp.MustCompile(`^(\d[\d_-]*)?\pL[\pL\d_#@$-]*$`)
	clauseStarts = strings.Fields(`. PIC PICTURE USAGE SIGN LEADING TRAILING REDEFINES OCCURS SYNC SYNCHRONIZED SYNCHRONISED
		JUST JUSTIFIED BLANK VALUE VALUES IS EXTERNAL GLOBAL ASCENDING DESCENDING INDEXED DEPENDING`)
)

// name takes a data name, if one comes next. The colons of a :TAG: are dropped.
func (p *parser) name() string {
	word := strings.ReplaceAll(p.peek(), ":", "")
	if !dataName.MatchString(word) || slices.Contains(clauseStarts, word) || isUsage(word) {
		return ""
	}
	p.next()
	return word
}

func (p *parser) entry(it *item) error {
	if it.name = p.name(); it.name == "FILLER" {
		it.name = ""
	}
	for !p.take(".") {
		if err := p.clause(it); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) clause(it *item) error {
	switch word := p.next(); word {
	case "":
		return errorAt(p.line, "%v has no period at its end", it)
	case "IS", "USAGE", "SIGN", "EXTERNAL", "GLOBAL":
	case "PIC", "PICTURE":
		if p.take("IS"); it.picture != "" {
			return errorAt(p.line, "%v has two pictures", it)
		}
		it.picture = repetition.ReplaceAllStringFunc(p.next(), func(count string) string {
			name := count[1 : len(count)-1]
			return "(" + cmp.Or(p.constants[name], name) + ")"
		})
	case "LEADING", "TRAILING":
		it.sign = signClause{true, word == "LEADING", p.take("SEPARATE")}
		p.take("CHARACTER")
	case "REDEFINES":
		if it.redefines = p.name(); it.redefines == "" {
			return errorAt(p.line, "REDEFINES names no item")
		}
	case "OCCURS":
		return p.occurs(it)
	case "DEPENDING":
		p.take("ON")
		for it.counter = []string{p.name()}; p.take("OF", "IN"); {
			it.counter = append(it.counter, p.name())
		}
	case "ASCENDING", "DESCENDING", "INDEXED":
		for p.take("IS") || p.name() != "" {
		}
	case "SYNC", "SYNCHRONIZED", "SYNCHRONISED":
		it.sync = true
		p.take("LEFT", "RIGHT")
	case "JUST", "JUSTIFIED":
		it.justified = true
		p.take("RIGHT")
	case "BLANK":
		p.take("WHEN")
		it.blankWhenZero = p.take("ZERO", "ZEROS", "ZEROES")
	case "VALUE", "VALUES":
		p.take("IS", "ARE")
		it.all = p.take("ALL")
		it.value = p.next()
		it.value = cmp.Or(p.constants[it.value], it.value)
	default:
		if _, err := strconv.Atoi(word); err == nil {
			return errorAt(p.line, "a period is missing before %s", word)
		} else if !isUsage(word) {
			return errorAt(p.line, "%v has %s, which is no clause of a record's description", it, word)
		}
		if it.usage = strings.Replace(word, "COMPUTATIONAL", "COMP", 1); p.take("UNSIGNED") {
			it.usage += " UNSIGNED"
		}
		p.take("SIGNED")
	}
	return nil
}

func (p *parser) occurs(it *item) error {
	count := func() int {
		word := p.next()
		n, err := strconv.Atoi(cmp.Or(p.constants[word], word))
		if err != nil {
			return -1
		}
		return n
	}
	if it.occurs = count(); p.take("TO") {
		it.fewest, it.occurs = it.occurs, count()
	}
	p.take("TIMES")
	if it.fewest < 0 || it.occurs < max(it.fewest, 1) || it.occurs > maxRecord {
		return errorAt(p.line, "%v needs OCCURS n, or m TO n, with n from 1 to %d", it, maxRecord)
	}
	return nil
}

// find returns the items under it that have a name, and the qualifiers that follow.
func (it *item) find(names []string) (found []*item) {
	rest := names
	for up := it; up != nil && len(rest) > 0 && it.name == names[0]; up = up.parent {
		if up.name == rest[0] {
			rest = rest[1:]
		}
	}
	if len(rest) == 0 && it.name != "" {
		found = append(found, it)
	}
	for _, child := range it.children {
		found = append(found, child.find(names)...)
	}
	return found
}
