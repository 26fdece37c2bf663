package copybook

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A representation is how a field's bytes stand for its value.
type representation int

const (
	text   representation = iota
	edited                // text that a picture such as ZZ9.99- has made of a number
	zoned
	packed
	integer
	float
)

// A field is an elementary item's representation.
type field struct {
	as   representation
	size int
	// The value is its digits, with the point scale places from their right.
	digits, scale int
	signed        bool
	sign          signClause
	signless      bool // packed, with no half-byte for a sign
	littleEndian  bool
	wholeRange    bool // an integer that its picture does not limit
	justified     bool
	blankWhenZero bool
	picture       string // as written
	mask          string // an edited picture, with one symbol for each byte
}

func (f *field) numeric() bool { return f.as >= zoned }

// display reports whether its bytes are characters.
func (f *field) display() bool { return f.as <= zoned }

const (
	maxRecord = 32000
	maxDigits = 63
)

var (
	usageWord     = regexp.MustCompile(`^(DISPLAY(-1)?|COMP(UTATIONAL)?(-(\d+|X|N))?|PACKED-DECIMAL|BINARY(-(CHAR|SHORT|INT|LONG|DOUBLE))?|FLOAT-(SHORT|LONG)|INDEX|POINTER|NATIONAL|BIT)$`)
	repetition    = regexp.MustCompile(`\([^()]*\)`)
	numberPicture = regexp.MustCompile(`^S?(9*V?9*|9+P+V?|V?P+9+)$`)
	textPicture   = regexp.MustCompile(`^[9B0/]*[XA][XA9B0/]*$`)
	editedPicture = regexp.MustCompile(`^[9Z*$£+\-,.B0/VP]+(CR|DB)?$`)
)

func isUsage(word string) bool { return usageWord.MatchString(word) }

// gcosUsages are those that the COBOL step rewrites under DIALECT=GCOS.
var gcosUsages = map[string]struct{ usage, picture string }{
	"COMP": {usage: "COMP-3"}, "COMP-5": {usage: "COMP-3"}, "COMP-8": {usage: "COMP-3"},
	"COMP-1": {"BINARY", "S9(4)"}, "COMP-2": {"BINARY", "S9(9)"},
	"COMP-9": {usage: "FLOAT-SHORT"}, "COMP-10": {usage: "FLOAT-LONG"},
}

// fixedSizes are those of the usages that take no picture.
var fixedSizes = map[string]int{
	"BINARY-CHAR": 1, "BINARY-SHORT": 2, "BINARY-INT": 4, "BINARY-LONG": 4, "BINARY-DOUBLE": 8, "INDEX": 4,
	"COMP-1": 4, "FLOAT-SHORT": 4, "COMP-2": 8, "FLOAT-LONG": 8,
}

// expand writes out a picture's repetitions: 9(3) is 999.
func expand(picture string) (string, error) {
	var symbols []rune
	for i, part := range strings.Split(picture, "(") {
		if i > 0 {
			count, rest, closed := strings.Cut(part, ")")
			n, err := strconv.Atoi(count)
			if !closed || err != nil || n < 1 || len(symbols) == 0 {
				return "", errors.New("a repetition is a symbol and a count, as in X(20)")
			} else if n > maxRecord || len(symbols)+n > maxRecord+1 {
				return "", fmt.Errorf("a record has at most %d bytes", maxRecord)
			}
			part = strings.Repeat(string(symbols[len(symbols)-1]), n-1) + rest
		}
		symbols = append(symbols, []rune(part)...)
	}
	return string(symbols), nil
}

// describe works out an elementary item's field, from the usage and the sign
// that it has or inherits.
func describe(it *item, usage string, sign signClause, dialect Dialect) (field, error) {
	f := field{picture: it.picture, justified: it.justified, blankWhenZero: it.blankWhenZero}
	if gcos, ok := gcosUsages[usage]; ok && dialect == GCOS {
		usage, f.picture = gcos.usage, cmp.Or(f.picture, gcos.picture)
	}
	usage, unsigned := strings.CutSuffix(cmp.Or(usage, "DISPLAY"), " UNSIGNED")
	if size := fixedSizes[usage]; size != 0 {
		return f, f.describeFixed(usage, size, unsigned, dialect)
	}
	symbols, err := expand(f.picture)
	switch {
	case usage == "POINTER" || usage == "NATIONAL" || usage == "BIT" || usage == "DISPLAY-1":
		return f, fmt.Errorf("USAGE %s is not converted: describe its bytes as PIC X", usage)
	case f.picture == "":
		return f, errors.New("it has no PICTURE")
	case err != nil:
		return f, fmt.Errorf("PIC %s: %w", f.picture, err)
	case numberPicture.MatchString(symbols) && strings.Contains(symbols, "9"):
		return f, f.describeNumber(symbols, usage, sign, dialect)
	case (usage == "COMP-X" || usage == "COMP-N") && strings.Trim(symbols, "X") == "" && len(symbols) <= 8:
		f.as, f.size, f.wholeRange = integer, len(symbols), true
	case usage != "DISPLAY":
		return f, fmt.Errorf("USAGE %s needs a picture of 9, S, V and P, not %s", usage, f.picture)
	case textPicture.MatchString(symbols):
		f.size = len(symbols)
	case editedPicture.MatchString(symbols) && strings.Trim(symbols, "VP") != "":
		f.mask = strings.NewReplacer("V", "", "P", "", "£", "$", "CR", "cc", "DB", "cc").Replace(symbols)
		f.as, f.size = edited, len(f.mask)
	default:
		return f, fmt.Errorf("PIC %s is not a picture of one-byte text or of a number", f.picture)
	}
	return f, nil
}

func (f *field) describeFixed(usage string, size int, unsigned bool, dialect Dialect) error {
	if f.picture != "" {
		return fmt.Errorf("USAGE %s takes no PICTURE in the %s dialect", usage, dialect)
	}
	f.as, f.size, f.picture = integer, size, usage
	f.signed, f.wholeRange, f.littleEndian = !unsigned, true, dialect != IBM
	if strings.HasPrefix(usage, "COMP") || strings.HasPrefix(usage, "FLOAT") {
		if f.as = float; dialect == IBM {
			return fmt.Errorf("IBM's hexadecimal floating point is not converted: describe its bytes as PIC X(%d)", size)
		}
	}
	return nil
}

func (f *field) describeNumber(symbols, usage string, sign signClause, dialect Dialect) error {
	symbols, f.signed = strings.CutPrefix(symbols, "S")
	f.digits = strings.Count(symbols, "9")
	_, fraction, _ := strings.Cut(symbols, "V")
	switch places := strings.Count(symbols, "P"); {
	case f.digits+places > maxDigits:
		return fmt.Errorf("a number has at most %d digits", maxDigits)
	case places == 0:
		f.scale = len(fraction)
	case symbols[0] == '9':
		f.scale = -places
	default:
		f.scale = places + f.digits
	}
	switch usage {
	case "DISPLAY":
		if f.as, f.size = zoned, f.digits; f.signed {
			f.sign = sign
		}
		if f.sign.separate {
			f.size++
		}
	case "COMP-3", "PACKED-DECIMAL", "COMP-6":
		f.as, f.size = packed, f.digits/2+1
		if usage == "COMP-6" && !f.signed {
			f.signless, f.size = true, (f.digits+1)/2
		}
	case "COMP", "COMP-4", "BINARY", "COMP-5", "COMP-X", "COMP-N":
		if f.digits > 18 {
			return errors.New("a binary number has at most 18 digits")
		}
		f.as, f.size = integer, binarySize(f.digits, dialect)
		f.wholeRange = dialect == GCOS || usage == "COMP-5"
		f.littleEndian = usage == "COMP-5" && dialect != IBM
		if usage == "COMP-X" || usage == "COMP-N" {
			f.wholeRange, f.size = true, int(math.Ceil(float64(f.digits)*math.Log2(10)/8))
		}
	default:
		return fmt.Errorf("USAGE %s is not in the %s dialect", usage, dialect)
	}
	return nil
}

func binarySize(digits int, dialect Dialect) int {
	switch {
	case digits <= 2 && dialect == Standard:
		return 1
	case digits <= 4:
		return 2
	case digits <= 9:
		return 4
	}
	return 8
}
