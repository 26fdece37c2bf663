package mnjas

import (
	"cmp"

	"dps7/gcos/internal/step"
)

// ReportTo returns the Processor.Report for a PRTFILE. A line that is longer than
// the file's records goes on in the next.
func ReportTo(out step.Output) func(line string) error {
	encode := step.Converter(step.TextFormat(""), out.Format())
	return func(line string) error {
		for rest := []rune(line); ; {
			n := min(len(rest), cmp.Or(out.Format().Attributes.RecordSize, len(rest)))
			record, err := encode([]byte(string(rest[:n])))
			if err == nil {
				err = out.Put(nil, record)
			}
			if rest = rest[n:]; err != nil || len(rest) == 0 {
				return err
			}
		}
	}
}
