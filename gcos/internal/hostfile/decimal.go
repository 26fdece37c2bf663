package hostfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"dps7/gcos/internal/copybook"
)

// A locale is what is known of how a CSV file writes numbers.
type locale struct {
	separator byte
	mark      byte // the decimal one, if the user has named it
}

var (
	// spellings leaves _ for each sign that can only part thousands.
	spellings = strings.NewReplacer("\u2212", "-", " ", "_", "\u00A0", "_", "\u202F", "_", "'", "_", "’", "_")
	// amount is a number as a cell's format may dress it: ($1,200.50), 1 200,50 €, 12-.
	amount  = regexp.MustCompile(`^_*(\()?([-+])?_*[$€£]?_*([-+])?([\d.,](?:[\d.,_]*[\d.,])?)(?:[eE]([-+]?\d{1,4}))?_*[$€£]?(-)?(\))?_*$`)
	grouped = regexp.MustCompile(`^[1-9]\d{0,2}((\.\d{3})+|(,\d{3})+|(_\d{3})+)$`)
)

// appendNumber appends a cell's number in the form that a copybook.Cell has.
func (l locale) appendNumber(dst, cell []byte, c *copybook.Column) ([]byte, error) {
	if at, plain := l.plainNumber(cell); plain {
		if dst = append(dst, cell...); at >= 0 {
			dst[len(dst)-len(cell)+at] = '.'
		}
		return dst, nil
	}
	spelled := spellings.Replace(strings.TrimSpace(string(appendText(nil, cell, c))))
	if spelled == "" {
		return dst, nil
	}
	m := amount.FindStringSubmatch(spelled)
	if m == nil || len(m[1]) != len(m[7]) || len(m[1]+m[2]+m[3]+m[6]) > 1 {
		return dst, fmt.Errorf("%.80q is not a number", cell)
	}
	signs, digits, exponent := m[1]+m[2]+m[3]+m[6], m[4], m[5]
	mark, known := l.markOf(digits, exponent != "", c)
	if !known {
		return dst, fmt.Errorf("%q may have decimals or thousands: give --decimal point or --decimal comma", cell)
	}
	whole, fraction, _ := strings.Cut(digits, string(mark))
	if whole+fraction == "" || strings.ContainsAny(fraction, ".,_") || strings.ContainsAny(whole, ".,_") && !grouped.MatchString(whole) {
		return dst, fmt.Errorf("%.80q is not a number with %q before its decimals", cell, mark)
	}
	if power, _ := strconv.Atoi(exponent); power > 0 && len(fraction)-power < c.Scale && !c.Float {
		return dst, rounded(cell)
	}
	if signs != "" && signs != "+" {
		dst = append(dst, '-')
	}
	for _, d := range []byte(whole) {
		if d >= '0' && d <= '9' {
			dst = append(dst, d)
		}
	}
	if fraction != "" {
		dst = append(append(dst, '.'), fraction...)
	}
	if exponent != "" {
		dst = append(append(dst, 'e'), exponent...)
	}
	return dst, nil
}

func rounded(cell []byte) error {
	return fmt.Errorf("%.80q has been rounded by a spreadsheet, and its last digits are lost: format the column as text, and enter them again", cell)
}

// plainNumber picks out the usual cell, such as -12.50, and finds its decimal mark.
func (l locale) plainNumber(cell []byte) (markAt int, plain bool) {
	markAt = -1
	for i, c := range cell {
		switch {
		case c >= '0' && c <= '9', c == '-' && i == 0:
		case markAt < 0 && (c == l.mark && c != 0 || l.mark == 0 && (c == '.' || c == ',') && len(cell)-i != 4):
			markAt = i
		default:
			return 0, false
		}
	}
	return markAt, true
}

// markOf finds which of the point and the comma would come before decimals.
func (l locale) markOf(digits string, exponent bool, c *copybook.Column) (mark byte, known bool) {
	at := strings.LastIndexAny(digits, ".,")
	switch {
	case l.mark != 0:
		return l.mark, true
	case at < 0:
		return '.', true
	case strings.Count(digits, digits[at:at+1]) > 1:
		return '.' + ',' - digits[at], true
	case exponent || !grouped.MatchString(digits):
		return digits[at], true
	}
	// Between commas, and where the field has the decimals, 1.234 is as export writes it.
	return '.', digits[at] == '.' && l.separator == ',' && (c.Scale >= 3 || c.Float)
}
