package config

import (
	"fmt"
	"strings"
)

// Severity is the number of stars before a message of the listing.
type Severity int

const (
	// Warning is for a fault that CONFIG mends, saying how.
	Warning Severity = 1 + iota
	// Severe is for a statement that cannot be obeyed. Nothing is configured.
	Severe
	// Fatal is for a run that cannot go on.
	Fatal
)

// A Number is one of the general error messages.
type Number int

const (
	Unsuccessful     Number = 0
	CannotOpenSystem Number = 1
	CannotReadInput  Number = 2
	prematureEnd     Number = 3
	dollarInside     Number = 4
	separatorRun     Number = 5
	CannotReadSystem Number = 7
	beforeString     Number = 9
	emptyString      Number = 10
	afterString      Number = 11
	noStatement      Number = 12
	unknownStatement Number = 13
	afterPositional  Number = 14
	unknownFirst     Number = 15
	notFound         Number = 16
	exclusiveSIVs    Number = 18
	afterSIV         Number = 19
	duplicateSIV     Number = 20
	afterKeyword     Number = 21
	longName         Number = 22
	wrongType        Number = 23
	longValue        Number = 24
	duplicate        Number = 25
	missingArgument  Number = 26
)

// A SIV is a self-identifying value: a word that stands without a keyword.
var numbered = map[Number]struct {
	severity Severity
	text     string
}{
	Unsuccessful:     {Fatal, "UNSUCCESSFUL CONFIGURATION PROCESS"},
	CannotOpenSystem: {Fatal, "UNABLE TO OPEN SYS.SYSTEM"},
	CannotReadInput:  {Fatal, "UNABLE TO READ INPUT FILE"},
	prematureEnd:     {Severe, "PREMATURE END OF STREAM"},
	dollarInside:     {Severe, "DOLLAR INSIDE A STATEMENT"},
	separatorRun:     {Severe, "ILLEGAL SEPARATOR SEQUENCE"},
	CannotReadSystem: {Fatal, "UNABLE TO READ SYS.SYSTEM"},
	beforeString:     {Severe, "NO VALID SEPARATOR BEFORE PROTECTED STRING"},
	emptyString:      {Severe, "EMPTY PROTECTED STRING"},
	afterString:      {Severe, "NO VALID SEPARATOR AFTER PROTECTED STRING"},
	noStatement:      {Warning, "NO USER SUPPLIED CONFIGURATION STATEMENT"},
	unknownStatement: {Severe, "UNKNOWN STATEMENT NAME"},
	afterPositional:  {Severe, "ILLEGAL SEPARATOR AFTER FIRST POSITIONAL"},
	unknownFirst:     {Severe, "UNKNOWN FIRST POSITIONAL"},
	notFound:         {Severe, "KEYWORD / SIV NOT FOUND"},
	exclusiveSIVs:    {Severe, "PRESENCE OF EXCLUSIVE SIV'S"},
	afterSIV:         {Severe, "ILLEGAL SEPARATOR AFTER A SIV"},
	duplicateSIV:     {Severe, "SIV DUPLICATION"},
	afterKeyword:     {Severe, "ILLEGAL SEPARATOR AFTER A KEYWORD"},
	longName:         {Severe, "(>8 CHARACTERS) ILLEGAL STATEMENT/KEYWORD NAME"},
	wrongType:        {Severe, "ILLEGAL PARAMETER TYPE"},
	longValue:        {Severe, "TOO LONG PARAMETER VALUE"},
	duplicate:        {Warning, "DUPLICATE STATEMENT"},
	missingArgument:  {Severe, "MANDATORY ARGUMENT MISSING"},
}

// A Fault is one error message of the listing.
type Fault struct {
	Severity Severity
	// Text is the manual's, and Detail, which may be empty, our own account of the place and the cause.
	Text, Detail string

	number Number
}

// Fault makes a general message.
func (n Number) Fault(format string, args ...any) *Fault {
	row := numbered[n]
	return &Fault{Severity: row.severity, Text: fmt.Sprintf("ERROR %04d %s", n, row.text), Detail: fmt.Sprintf(format, args...), number: n}
}

// on places a general message at a statement.
func (f *Fault) on(st *statement) *Fault {
	f.Text = fmt.Sprintf("ERROR %04d ON STATEMENT %04d %s", f.number, st.number, numbered[f.number].text)
	f.Detail = st.place + ": " + f.Detail
	return f
}

// Lines are the message as the listing has it.
func (f *Fault) Lines() []string {
	lines := []string{fmt.Sprintf("%-3s %s", strings.Repeat("*", int(f.Severity)), f.Text)}
	if f.Detail != "" {
		lines = append(lines, "    "+f.Detail)
	}
	return lines
}
