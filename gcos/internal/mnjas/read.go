package mnjas

import (
	"io"

	"dps7/gcos/internal/step"
	"dps7/jcl"
)

// Read returns the commands of a text, or a jcl.ErrorList of all their faults.
// A command ends at a semicolon, or before a line that starts with another.
func Read(text *jcl.Scanner) ([]jcl.Statement, error) {
	commands, err := table.ReadCommands(text)
	var faults jcl.ErrorList
	faults.Add(err)
	for _, st := range commands {
		_, _, err := bind(st)
		faults.Add(err)
	}
	faults.Sort()
	return commands, faults.Err()
}

// ReadFile is Read for a COMFILE.
func ReadFile(s *step.Step, f step.File) ([]jcl.Statement, error) {
	in, err := s.Input(f)
	if err != nil {
		return nil, err
	}
	name, firstLine := f.String(), 1
	if cards, ok := in.(*step.LineInput); ok {
		name, firstLine = cards.Name, cards.FirstLine
	}
	decode := step.Converter(in.Format(), step.TextFormat(name))
	var unread error
	commands, err := Read(jcl.NewLineScanner(name, firstLine, func() ([]byte, error) {
		_, record, err := in.Next()
		if err == nil {
			record, err = decode(record)
		}
		if err != nil && err != io.EOF {
			unread = err
		}
		return record, err
	}))
	if unread != nil {
		return nil, unread
	}
	return commands, err
}
