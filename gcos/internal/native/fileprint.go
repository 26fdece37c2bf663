package native

import (
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
)

// A carriage is where a printer file stands. Moving the paper writes blank lines and
// form feeds. A line is written as soon as it is printed, so an overprint follows it.
type carriage struct {
	Printed  bool // on the present line
	FormFeed bool // is owed to the next line of SYS.OUT

	// With LINAGE, pages follow one another with no form feed.
	Linage wire.Linage
	Line   int32 // LINAGE-COUNTER
	Begun  bool  // the first top margin has been written
}

// maxAdvance bounds the lines of one WRITE, and of each part of a page.
const maxAdvance = 1<<16 - 1

// load starts a logical page, if the values make one.
func (c *carriage) load(l wire.Linage) bool {
	if l.Body < 1 || l.Footing < 0 || l.Footing > l.Body || l.Top < 0 || l.Bottom < 0 || max(l.Body, l.Top, l.Bottom) > maxAdvance {
		return false
	}
	c.Linage, c.Line = l, 1
	return true
}

func (c *connector) badLinage(l wire.Linage) (wire.FileStatus, error) {
	return c.because(wire.StatusLinage, "LINAGE %d, FOOTING %d, TOP %d, BOTTOM %d", l.Body, l.Footing, l.Top, l.Bottom)
}

// print is a WRITE on a sequential file.
func (c *connector) print(r *wire.FileRequest) (status wire.FileStatus, err error) {
	at, how, lines := &c.Carriage, wire.Advancing(r.Option), int32(min(r.Number, maxAdvance))
	if at.Linage.Body > 0 && how == wire.NoAdvancing {
		how, lines = wire.AfterLines, 1
	}
	if at.Linage.Body > 0 && !at.Begun {
		at.Begun = true
		if err := c.feed(at.Linage.Top); err != nil {
			return 0, err
		}
	}
	if how == wire.AfterLines || how == wire.AfterPage {
		if status, err = c.advance(lines, how == wire.AfterPage, r.Linage); status.Failed() || err != nil {
			return status, err
		}
	}
	if r.Flags&wire.NoRecord == 0 {
		if at.Printed, err = true, c.putLine(r.Data); err != nil {
			return 0, err
		}
	}
	if how == wire.BeforeLines || how == wire.BeforePage {
		status, err = c.advance(lines, how == wire.BeforePage, r.Linage)
	}
	c.fs.reply.Line = uint32(at.Line)
	return status, err
}

func (c *connector) putLine(record []byte) error {
	if c.Carriage.FormFeed {
		c.Carriage.FormFeed, c.scratch = false, append(append(c.scratch[:0], '\f'), record...)
		record = c.scratch
	}
	return c.put(record)
}

// advance moves the paper. The next logical page, if it comes to one, is next.
func (c *connector) advance(lines int32, page bool, next wire.Linage) (wire.FileStatus, error) {
	at := &c.Carriage
	switch l := at.Linage; {
	case l.Body == 0 && page:
		return wire.StatusOK, c.eject()
	case l.Body == 0:
		return wire.StatusOK, c.feed(lines)
	case !page && at.Line+lines <= l.Body:
		at.Line += lines
		c.fs.reply.EndOfPage = l.Footing > 0 && at.Line >= l.Footing
		return wire.StatusOK, c.feed(lines)
	default:
		rest := l.Body - at.Line + 1 + l.Bottom
		if !at.load(next) {
			return c.badLinage(next)
		}
		c.fs.reply.EndOfPage = !page
		return wire.StatusOK, c.feed(rest + next.Top)
	}
}

// feed leaves so many lines, which are blank unless printed on.
func (c *connector) feed(lines int32) error {
	for ; lines > 0; lines-- {
		if c.Carriage.Printed {
			c.Carriage.Printed = false
		} else if err := c.putLine(c.control("")); err != nil {
			return err
		}
	}
	return nil
}

// eject goes to a new page. In a stored file the form feed is a record of its own,
// since a line may fill its record.
func (c *connector) eject() error {
	at := &c.Carriage
	at.Printed = false
	if c.assigned.Name != step.Sysout {
		return c.put(c.control("\f"))
	}
	if at.FormFeed {
		if err := c.putLine(nil); err != nil {
			return err
		}
	}
	at.FormFeed = true
	return nil
}

// control is a record that the carriage writes, of a length that the file allows.
func (c *connector) control(text string) []byte {
	if c.assigned.Name == step.Sysout {
		return []byte(text)
	}
	return c.padded([]byte(text), c.Description.Shortest)
}
