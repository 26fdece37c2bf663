package gcos

import (
	"slices"

	"dps7/jcl"
)

// spellOutProcedure turns the Level 64 manual's SJ DUMPACT(values) and SJ TAILOR (values)
// into SJ PROC=member, VALUES=(values). After any other member, a list is its library.
func spellOutProcedure(st jcl.Statement) jcl.Statement {
	p := slices.Clone(st.Params)
	if row := commandTable.Lookup(st.Verb); row == nil || row.Name != "START_JOB" || len(p) == 0 {
		return st
	}
	if p[0].Key != "" || p[0].Text != "DUMPACT" && p[0].Text != "TAILOR" {
		return st
	}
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
