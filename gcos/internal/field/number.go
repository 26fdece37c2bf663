package field

import (
	"cmp"
	"math/big"
	"regexp"
	"strconv"
)

// A number is the exact value of a field or a constant.
type number struct {
	small int64
	large *big.Float // in place of small
}

func (n number) compare(other number) int {
	if n.large == nil && other.large == nil {
		return cmp.Compare(n.small, other.small)
	}
	return n.float().Cmp(other.float())
}

func (n number) float() *big.Float {
	if n.large != nil {
		return n.large
	}
	return new(big.Float).SetInt64(n.small)
}

func whole(n *big.Int) number {
	if n.IsInt64() {
		return number{small: n.Int64()}
	}
	return number{large: new(big.Float).SetInt(n)}
}

// value is that of a numeric field for which AppendKey has given key. It spoils the key.
func (f Field) value(record, key []byte) number {
	switch data := record[f.Offset:f.End()]; f.Type {
	case Float:
		return number{large: big.NewFloat(ieee(data))}
	case HexFloat:
		negative, fraction, exponent := hexParts(data)
		n := new(big.Float).SetUint64(fraction)
		if n.SetMantExp(n, exponent); negative {
			n.Neg(n)
		}
		return number{large: n}
	case Binary, Unsigned:
		return binaryValue(data, f.Type == Binary && data[0] >= 0x80)
	}
	return decimalValue(key)
}

func binaryValue(data []byte, negative bool) number {
	if len(data) >= 8 {
		n := new(big.Int).SetBytes(data)
		if negative {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(data))))
		}
		return whole(n)
	}
	var n int64
	if negative {
		n = -1
	}
	for _, b := range data {
		n = n<<8 | int64(b)
	}
	return number{small: n}
}

func decimalValue(key []byte) number {
	negative, digits := key[0] == 0, key[1:]
	var small int64
	for i, digit := range digits {
		if negative {
			digit = 9 - digit
		}
		small, digits[i] = 10*small+int64(digit), '0'+digit
	}
	if key[0] = '+'; negative {
		key[0], small = '-', -small
	}
	if len(digits) <= 18 {
		return number{small: small}
	}
	n, _ := new(big.Int).SetString(string(key), 10)
	return whole(n)
}

var realNumber = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d{1,3})?$`)

// constant reads a number to compare the field with. For a FLOAT it is rounded as
// the field would hold it, so that 0.1 equals 0.1.
func (f Field) constant(text string) (n number, ok bool) {
	switch {
	case !realNumber.MatchString(text):
		return n, false
	case f.Type == Float:
		value, err := strconv.ParseFloat(text, 8*f.Size)
		return number{large: big.NewFloat(value)}, err == nil
	case f.Type == HexFloat:
		value, _, err := big.ParseFloat(text, 10, 128, big.ToNearestEven)
		return number{large: value}, err == nil
	}
	value, ok := new(big.Int).SetString(text, 10)
	if !ok {
		return n, false
	}
	return whole(value), true
}
