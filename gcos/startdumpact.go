package gcos

import (
	"slices"

	"dps7/jcl"
)

// spellOutDumpact turns the Level 64 manual's SJ DUMPACT(values) into SJ PROC=DUMPACT,
// VALUES=(values). After any other member, a list is its library.
func spellOutDumpact(st jcl.Statement) jcl.Statement {
	p := st.Params
	if row := commandTable.Lookup(st.Verb); row == nil || row.Name != "START_JOB" || len(p) < 2 {
		return st
	}
	if p[0].Key == "" && p[0].Text == "DUMPACT" && p[1].Key == "" && p[1].Kind == jcl.ListValue {
		st.Params = slices.Clone(p)
		st.Params[0].Key, st.Params[1].Key = "PROC", "VALUES"
	}
	return st
}
