package jcl

import (
	"io"
	"slices"
)

// ReadCommands reads a text in which a semicolon is optional after the last
// statement, and before a line that starts with one of the table's verbs. The
// error is an ErrorList, and the statements are then those without faults.
func (t *Table[H]) ReadCommands(s *Scanner) ([]Statement, error) {
	s.optionalEnd = true
	var commands []Statement
	var errs ErrorList
	for len(errs) <= MaxErrors {
		st, err := s.Next()
		if err == io.EOF {
			break
		}
		if len(commands) >= MaxStatements || s.length() > MaxJobLength {
			errs.add(tooLarge(&st, "the text"))
			break
		}
		if errs.Add(err); err == nil {
			commands = append(commands, t.splitLines(st)...)
		} else if st.Err == nil {
			break
		}
	}
	return commands, errs.Err()
}

func (v *vocabulary) splitLines(st Statement) (parts []Statement) {
	for {
		k := slices.IndexFunc(st.Params, func(o Operand) bool {
			_, verb := v.index[o.Text]
			return verb && o.gap != nil && o.isBareWord()
		})
		if k < 0 {
			return append(parts, st)
		}
		next := Statement{Verb: st.Params[k].Text, Params: st.Params[k+1:]}
		next.place(st.Params[k].spot())
		st.Params = st.Params[:k:k]
		parts, st = append(parts, st), next
	}
}
