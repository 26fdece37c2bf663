package procedure

import "dps7/jcl"

const tailorName = "TAILOR"

// Spell returns an operator command, with SJ TAILOR (options) in the form that SJ has for
// the other members.
func Spell(st jcl.Statement) jcl.Statement {
	p := st.Params
	if st.Verb != "SJ" && st.Verb != "START_JOB" || len(p) == 0 || p[0].Key != "" || p[0].Text != tailorName {
		return st
	}
	p = append([]jcl.Operand{}, p...)
	switch {
	case len(p) == 1, p[1].Key == "VALUES", p[1].Key == "VL", p[1].Key == "ENQUEUE":
	case p[1].Key == "" && p[1].Kind == jcl.ListValue:
		p[1].Key = "VALUES"
	default:
		return st // it has a library
	}
	p[0].Key, st.Params = "PROC", p
	return st
}
