package jcl

import (
	"fmt"
	"strings"
)

// FindLabel returns the index in an expanded body of the statement that label
// means when body[from] uses it: one in the same text, or else in the text that
// invoked it, and so on outward. The error has a message but no position, for
// the caller to place at its parameter.
func FindLabel(body []Statement, from int, label string) (int, error) {
	scope, found := body[from].Scope, -1
	for i := range body {
		st := &body[i]
		if st.Label == label && label != "" && strings.HasPrefix(scope, st.Scope) &&
			(found < 0 || len(st.Scope) > len(body[found].Scope)) {
			found = i
		}
	}
	if found >= 0 {
		return found, nil
	}
	var visible []string
	for i := range body {
		switch st := &body[i]; {
		case st.Label == "":
		case st.Label == label:
			return -1, fmt.Errorf("label %s is inside invoked text, and cannot be reached from here", clip(label))
		case strings.HasPrefix(scope, st.Scope):
			visible = append(visible, st.Label)
		}
	}
	return -1, fmt.Errorf("no statement has the label %s%s", clip(label), DidYouMean(label, visible))
}

func checkLabels(body []Statement, errs *ErrorList) {
	type scoped struct{ scope, label string }
	lines := map[scoped]int{}
	for i := range body {
		st := &body[i]
		key := scoped{st.Scope, st.Label}
		if first, twice := lines[key]; twice {
			errs.add(st.Errorf("label %s is already used on line %d", clip(st.Label), first))
		} else if st.Label != "" {
			lines[key] = st.Pos.Line
		}
	}
}
