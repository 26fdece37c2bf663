package copybook

import (
	"bytes"
	"fmt"
	"strconv"
)

// A number is a field's digits, in ASCII and with no point.
type number struct {
	negative bool
	digits   []byte
}

func (n *number) zero() bool { return len(bytes.TrimLeft(n.digits, "0")) == 0 }

func appendZeros(dst []byte, count int) []byte {
	for range count {
		dst = append(dst, '0')
	}
	return dst
}

// appendTo writes it with all its decimals and no leading zeros.
func (n *number) appendTo(dst []byte, scale int) []byte {
	digits := n.digits
	for len(digits) > 0 && digits[0] == '0' {
		digits = digits[1:]
	}
	if n.negative && len(digits) > 0 {
		dst = append(dst, '-')
	}
	switch whole := len(digits) - scale; {
	case scale <= 0 && len(digits) == 0:
		return append(dst, '0')
	case scale <= 0:
		return appendZeros(append(dst, digits...), -scale)
	case whole <= 0:
		return append(appendZeros(append(dst, "0."...), -whole), digits...)
	default:
		return append(append(append(dst, digits[:whole]...), '.'), digits[whole:]...)
	}
}

// integerDigits is the most that 8 bytes need.
const integerDigits = 20

// parse reads a decimal such as -12.5 or 125e-1, and leaves no leading zeros.
// A value that the field cannot hold exactly is an error.
func (n *number) parse(value []byte, f *field) error {
	n.negative, n.digits = false, n.digits[:0]
	rest := value
	if len(rest) > 0 && (rest[0] == '-' || rest[0] == '+') {
		n.negative, rest = rest[0] == '-', rest[1:]
	}
	shift, point, seen := f.scale, false, false
	for i, c := range rest {
		if c >= '0' && c <= '9' {
			if seen = true; c != '0' || len(n.digits) > 0 {
				n.digits = append(n.digits, c)
			}
			if point {
				shift--
			}
		} else if c == '.' && !point {
			point = true
		} else {
			exponent, err := strconv.ParseInt(string(rest[i+1:]), 10, 16)
			seen, shift = seen && err == nil && (c == 'e' || c == 'E'), shift+int(exponent)
			break
		}
	}
	if !seen {
		return fmt.Errorf("%.80q is not a number", value)
	} else if len(n.digits) == 0 {
		n.negative = false
		return nil
	}
	for ; shift < 0 && n.digits[len(n.digits)-1] == '0'; shift++ {
		n.digits = n.digits[:len(n.digits)-1]
	}
	switch {
	case shift < 0:
		return fmt.Errorf("%.80s would lose its last digits in %s", value, f.picture)
	case len(n.digits)+shift > f.digits && !f.wholeRange, len(n.digits)+shift > integerDigits && f.wholeRange:
		return f.overflow(value)
	case n.negative && !f.signed:
		return fmt.Errorf("%.80s is negative, and %s has no sign", value, f.picture)
	}
	n.digits = appendZeros(n.digits, shift)
	return nil
}

func (f *field) overflow(value []byte) error {
	return fmt.Errorf("%.80s is too large for %s", value, f.picture)
}

// digit returns the one that is i places from the right.
func (n *number) digit(i int) byte {
	if i >= len(n.digits) {
		return 0
	}
	return n.digits[len(n.digits)-1-i] - '0'
}
