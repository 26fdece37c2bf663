package native

import (
	"fmt"
	"unicode"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
)

// chooseCode sets up the conversion of records, and says where the program will not
// see the text that it may expect.
func (c *connector) chooseCode(format step.Format) {
	name := c.assigned.Name
	c.decode, c.encode = step.Converter(format, programFormat), step.Converter(programFormat, format)
	switch {
	case format.Code == nil || format.Code == programFormat.Code:
	case !format.Translate:
		c.fs.reportOnce(fmt.Sprintf("%s IS LABELLED %s AND ITS ASSIGN HAS NO CODE: THE PROGRAM HAS ITS BYTES AS THEY ARE", name, format.Code.Name))
	case c.keyed():
		c.fs.warnOnce("CODE HAS NO EFFECT ON " + name + ": ONLY A SEQUENTIAL FILE IS TRANSLATED FOR A PROGRAM")
	case c.Description.Organization == wire.Sequential:
		c.decode, c.encode = c.watched(c.decode, false), c.watched(c.encode, true)
	}
}

// watched is a translation that warns when it changes a byte which cannot be text.
func (c *connector) watched(translate func([]byte) ([]byte, error), fromProgram bool) func([]byte) ([]byte, error) {
	warned := false
	return func(record []byte) ([]byte, error) {
		translated, err := translate(record)
		own := translated
		if fromProgram {
			own = record
		}
		for i := 0; i < min(len(record), len(translated)) && !warned; i++ {
			if warned = record[i] != translated[i] && unicode.IsControl(rune(own[i])); warned {
				c.fs.warnOnce(fmt.Sprintf("BYTE %d OF A RECORD OF %s IS NOT TEXT, AND CODE HAS CHANGED IT: A FILE WITH PACKED OR BINARY FIELDS MUST HAVE NO CODE", i+1, c.assigned.Name))
			}
		}
		return translated, err
	}
}
