package jcl_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"dps7/jcl"
)

func TestRender(t *testing.T) {
	for text, want := range map[string]string{
		"X\t'é'\t)":            "1:7: this ) closes nothing\nX\t'é'\t)\n \t   \t^",
		"X 'x\u0301日' )":       "1:9: this ) closes nothing\nX 'x\u0301日' )\n        ^",
		"X '\x1b[2J\u202e' )":  "1:11: this ) closes nothing\nX '\ufffd[2J\ufffd' )\n          ^",
		"X" + pad(500) + ") A": "1:502: this ) closes nothing\n..." + pad(100) + ") A\n" + pad(103) + "^",
	} {
		_, err := jcl.Parse("", text)
		e, _ := errors.AsType[*jcl.Error](err)
		assert.Equal(t, want, e.Render())
	}
}

func TestCallersErrorsShowTheSource(t *testing.T) {
	st := parseOne(t, "L: STEP X,\n  OPTIONS='a'")
	_, args, _ := verbs.Bind(st)
	assert.Equal(t, "1:4: no\nL: STEP X,\n   ^", st.Errorf("no").Render())
	assert.Equal(t, "2:3: no\n  OPTIONS='a'\n  ^", args.Errorf("OPTIONS", "no").Render())
	assert.Equal(t, st.Pos, args.Pos("REPEAT"))
	assert.Equal(t, "1:4: a\ufffdb", args.Errorf("", "a\x1bb").Error())
}

func TestErrorList(t *testing.T) {
	var list jcl.ErrorList
	list.Add(nil)
	assert.NoError(t, list.Err())
	for line := 500; line > 0; line-- {
		e := &jcl.Error{Pos: jcl.Pos{File: "f", Line: line, Col: 1}, Message: "bad"}
		list.Add(e)
		list.Add(fmt.Errorf("again: %w", jcl.ErrorList{e}))
	}
	list.Sort()
	lines := strings.Split(list.Render(), "\n")
	assert.Len(t, lines, jcl.MaxErrors+1)
	assert.Equal(t, "f:401:1: bad", lines[0])
	assert.Equal(t, "f:400:1: too many errors: only 100 are listed", lines[jcl.MaxErrors])
}

func TestDidYouMean(t *testing.T) {
	names := []string{"STEP", "ENDSTEP", "PREALLOC", "MD"}
	for word, want := range map[string]string{"setp": "STEP", "PRELOC": "PREALLOC", "PRE": "PREALLOC", "ENDSTP": "ENDSTEP"} {
		assert.Equal(t, "; did you mean "+want+"?", jcl.DidYouMean(word, names))
	}
	for _, word := range []string{"", "M", "FROBNICATE", repeat("S", 1e6)} {
		assert.Empty(t, jcl.DidYouMean(word, names))
	}
}
