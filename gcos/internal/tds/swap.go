package tds

import (
	"encoding/binary"
	"fmt"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine/rc"
)

// The SWAP file is indexed, with a record for each user who has committed:
//
//	user:31, padded with blanks  version:u8  number:u64be  time:u64be  cut:u8  text
//
// The text is UTF-8: the line that was entered, then the lines of the reply that fit,
// with a line feed before each. Cut is 1 if some did not.
const (
	userSize    = 31
	swapVersion = 1
	swapHeader  = userSize + 18
	swapRecord  = 3000
)

// SwapAttributes are those of a SWAP file.
func SwapAttributes() ufas.Attributes {
	return ufas.Attributes{Organization: ufas.Indexed, RecordSize: swapRecord, Variable: true, Keys: []ufas.Key{{Size: userSize}}, Code: code.Latin1.Name, Blank: ' '}
}

// A commitment is what is kept of a user's last transaction that changed anything.
type commitment struct {
	number int64 // zero if there has been none
	time   jas.Stamp
	line   string
	reply  []string
	cut    bool
}

func userKey(b []byte, user string) []byte {
	for b = append(b[:0], user...); len(b) < userSize; {
		b = append(b, ' ')
	}
	return b
}

func (c commitment) encode(b []byte, user string) []byte {
	b = binary.BigEndian.AppendUint64(append(userKey(b, user), swapVersion), uint64(c.number))
	b = append(binary.BigEndian.AppendUint64(b, uint64(c.time)), 0)
	b = append(b, c.line...)
	for _, line := range c.reply {
		if len(b)+1+len(line) > swapRecord {
			b[swapHeader-1] = 1
			break
		}
		b = append(append(b, '\n'), line...)
	}
	return b
}

func lastCommitment(swap *step.Disk, user string) (c commitment, err error) {
	record, err := swap.Get(userKey(nil, user), false)
	switch {
	case rc.Of(err) == rc.RecNfd:
		return c, nil
	case err != nil:
		return c, err
	case len(record) < swapHeader || record[userSize] != swapVersion:
		return c, fmt.Errorf("the record of %s in %s is %w; a cold start clears it", user, swap.Name, disk.ErrDamaged)
	}
	fields, text := record[userSize+1:], strings.Split(string(record[swapHeader:]), "\n")
	number, stamp := int64(binary.BigEndian.Uint64(fields)), jas.Stamp(binary.BigEndian.Uint64(fields[8:]))
	return commitment{number, stamp, text[0], text[1:], fields[16] != 0}, nil
}
