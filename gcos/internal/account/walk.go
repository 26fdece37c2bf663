package account

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"dps7/gcos/internal/code"
)

// A walk appends fields to data or, if decoding, takes them from it.
type walk struct {
	page     *code.Page
	data     []byte
	decoding bool
	err      error
}

func (w *walk) fail(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf("it is not an accounting record: "+format, args...)
	}
}

func (w *walk) take(size int) []byte {
	if len(w.data) < size {
		w.fail("it is too short for its type")
		return make([]byte, size)
	}
	field := w.data[:size]
	w.data = w.data[size:]
	return field
}

func (w *walk) text(s *string, size int) {
	if w.decoding {
		*s = string(w.page.Decode(nil, w.page.Trim(w.take(size))))
		return
	}
	w.data = code.Latin1.Translate(w.data, []byte(*s + strings.Repeat(" ", size))[:size], w.page)
}

func (w *walk) constant(s string, size int) { w.text(&s, size) }

func (w *walk) zeros(size int) {
	if w.decoding {
		w.take(size)
	} else {
		w.data = append(w.data, make([]byte, size)...)
	}
}

func (w *walk) rest(info *[]byte) {
	if w.decoding {
		*info = w.page.Translate(nil, w.data, code.Latin1)
	} else {
		w.data = code.Latin1.Translate(w.data, *info, w.page)
	}
}

func (w *walk) flag(set *bool, yes, no string) {
	s := no
	if *set {
		s = yes
	}
	if w.text(&s, 1); w.decoding {
		*set = s == yes
	}
}

// binary is a signed big-endian field. A value that is too large gives the largest.
func binary[N int | int64](w *walk, n *N, size int) {
	if w.decoding {
		var v int64
		for _, b := range w.take(size) {
			v = v<<8 | int64(b)
		}
		unused := 64 - 8*size
		*n = N(v << unused >> unused)
		return
	}
	v := min(int64(*n), 1<<(8*size-1)-1)
	for i := size - 1; i >= 0; i-- {
		w.data = append(w.data, byte(v>>(8*i)))
	}
}

// digits is a decimal field, which keeps the last digits of a longer number.
func digits[N int | int64 | uint32 | uint64](w *walk, n *N, size int) {
	s := fmt.Sprintf("%0*d", size, *n)
	s = s[len(s)-size:]
	if w.text(&s, size); w.decoding {
		v, err := strconv.ParseUint(s, 10, 63)
		if *n = N(v); err != nil {
			w.fail("it has %q in place of a number", s)
		}
	}
}

func (w *walk) ticks(d *time.Duration) {
	n := int64(d.Round(tick) / tick)
	if binary(w, &n, 4); w.decoding {
		*d = time.Duration(n) * tick
	}
}

// entries is the count of a table, which a decoding walk then makes.
func entries[T File | Listed](w *walk, table *[]T, most int) int {
	n := len(*table)
	if binary(w, &n, 2); n < 0 || n > most {
		w.fail("it claims %d entries", n)
		return 0
	}
	if w.decoding && n > 0 {
		*table = make([]T, n)
	}
	return n
}

// date is DATE_IN_CHAR and then DATE. Years from 61 are of the 1900s, as elsewhere.
func (w *walk) date(m *Moment) {
	w.constant(m.Format("06/01/02"), 10)
	t := time.Unix(int64(*m), 0).UTC()
	month, day, year := int(t.Month()), t.Day(), t.Year()%100
	for _, n := range []*int{&month, &day, &year} {
		binary(w, n, 2)
	}
	if !w.decoding {
		return
	}
	if month < 1 || month > 12 || day < 1 || day > 31 || year < 0 || year > 99 {
		w.fail("it has no date")
	}
	*m = MomentOf(time.Date(1961+(year+39)%100, time.Month(month), day, 0, 0, 0, 0, time.UTC))
}

// clock is a time, which is taken to be of that day.
func (w *walk) clock(m *Moment, day Moment) {
	s := m.Format(time.TimeOnly)
	if w.text(&s, 8); w.decoding {
		t, err := time.Parse(time.TimeOnly, s)
		if err != nil {
			w.fail("it has %q in place of a time", s)
		}
		*m = day + Moment(t.Hour()*3600+t.Minute()*60+t.Second())
	}
}
