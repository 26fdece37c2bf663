package utility

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/users"
	"dps7/jcl"
	"dps7/machine/rc"
)

// A siteOrder is a command of CATMAINT that has been checked.
type siteOrder struct {
	row  *jcl.Row[siteCommand]
	args jcl.Args
	// project and name are the two parts of what it is about.
	project, name string
	password      users.Hash
	lastLine      int
}

// A syntaxFault is one of the manual's syntax errors. Its hint never quotes a value, which
// could be a password that has lost its keyword.
type syntaxFault struct {
	*message.Message
	hint string
}

// keywordRules has, for each keyword, its errors and the check that its type does not make.
// Those with the same error for being given twice exclude each other.
var keywordRules = map[string]struct {
	twice, illegal *message.Message
	check          func(jcl.Operand) *syntaxFault
}{
	"RIFCODE":  {message.DuplicateRIFCode, message.IllegalRIFCode, nil},
	"APPLIST":  {message.DuplicateApplications, message.IllegalApplicationList, checkApplications},
	"ADDLIST":  {message.DuplicateApplications, message.IllegalApplicationList, checkApplications},
	"PASSWORD": {message.DuplicatePassword, message.IllegalPassword, checkSitePassword},
	"TDSCODE":  {message.DuplicateTDSCode, message.IllegalTDSCode, nil},
	"CREDIT":   {message.DuplicateCredit, message.IllegalCredit, nil},
	"CHARGES":  {message.DuplicateCredit, message.IllegalCredit, nil},
	"DFLT":     {twice: message.DuplicateDefault},
	"NDFLT":    {twice: message.DuplicateDefault},
	"BILLCHK":  {twice: message.IllegalKeyword},
	"NBILLCHK": {twice: message.IllegalKeyword},
}

// read checks the whole COMFILE. If it has faults, it lists it with them.
func (r *registrar) read(f step.File) (orders []siteOrder, _ error) {
	cards, err := r.readCards(f)
	if err != nil {
		return nil, err
	}
	r.cards = strings.Split(users.Mask(strings.Join(cards, "\n")), "\n")
	next := 0
	text := jcl.NewLineScanner(r.comfile, r.firstLine, func() ([]byte, error) {
		if next++; next > len(cards) {
			return nil, io.EOF
		}
		return []byte(cards[next-1]), nil
	})
	var faults []string
	for {
		st, err := text.Next()
		if err == io.EOF {
			break
		}
		o, fault := checkSiteOrder(st)
		if orders = append(orders, o); fault != nil {
			r.listCards(o.lastLine)
			r.listing = append(r.listing, fault.With().Text)
			r.say("%s", strings.TrimPrefix(cmp.Or(fault.hint, fault.Meaning), "CATMAINT: "))
			faults = append(faults, fmt.Sprintf("%s:%d: %s", r.comfile, st.Pos.Line, fault.With().Text))
		}
	}
	if faults != nil {
		r.listCards(r.firstLine + len(cards))
		return nil, rc.ArgErr.Errorf("%s\nno command has been run, for %s", strings.Join(faults[:min(len(faults), jcl.MaxErrors)], "\n"), message.Count(len(faults), "error"))
	}
	return orders, r.hashPasswords(f, orders)
}

// hashPasswords has work only for a file that came from the host: an enclosure is sealed.
func (r *registrar) hashPasswords(f step.File, orders []siteOrder) error {
	clear := 0
	for i, o := range orders {
		if !o.args.Has("PASSWORD") {
			continue
		}
		text := o.args.Text("PASSWORD")
		if orders[i].password = users.Hash(text); text != "" && !users.Hash(text).Valid() {
			orders[i].password = users.NewHash(text)
			clear++
		}
		if err := r.step.Poll(); err != nil {
			return err
		}
	}
	if clear > 0 {
		r.step.Warn("%s HOLDS %s IN CLEAR, WHICH DELETING IT DOES NOT ERASE. AN ENCLOSURE LEAVES NONE ON A VOLUME", f, message.Count(clear, "PASSWORD"))
	}
	return nil
}

func checkSiteOrder(st jcl.Statement) (o siteOrder, fault *syntaxFault) {
	o.row, o.lastLine = siteCommands.Lookup(st.Verb), st.Pos.Line
	for _, p := range st.Params {
		o.lastLine = max(o.lastLine, p.Pos().Line)
	}
	switch {
	case st.Err != nil && (o.row != nil || st.Verb == ""):
		o.lastLine = max(o.lastLine, st.Err.Pos.Line)
		return o, &syntaxFault{Message: scanningFault(st.Err)}
	case st.Label != "":
		return o, &syntaxFault{message.MisplacedDelimiter, "a command has no label."}
	case o.row == nil:
		var names []string
		for _, row := range siteCommands.Rows() {
			names = append(names, row.Name)
		}
		return o, &syntaxFault{message.UnknownOpcode, "the commands are " + strings.Join(names, " ") + "."}
	case slices.ContainsFunc(st.Params, func(p jcl.Operand) bool { return p.Kind == jcl.Omitted }):
		return o, &syntaxFault{Message: message.IllegalComma}
	}
	given, keywords := st.Params, o.row.Params
	if len(keywords) > 0 && keywords[0].Positional {
		if len(given) == 0 || given[0].Key != "" {
			return o, &syntaxFault{Message: message.ProjectNameMissing}
		} else if m := o.takeName(given[0]); m != nil {
			return o, &syntaxFault{Message: m}
		}
		given, keywords = given[1:], keywords[1:]
	}
	if fault := checkKeywords(o.row.Verb, keywords, given); fault != nil {
		return o, fault
	}
	var err error
	if _, o.args, err = siteCommands.Bind(st); err != nil {
		return o, &syntaxFault{message.IllegalKeyword, o.row.Syntax()}
	}
	return o, nil
}

func scanningFault(e *jcl.Error) *message.Message {
	for _, lack := range []string{"missing ;", "has no value", "is not closed"} {
		if strings.Contains(e.Message, lack) {
			return message.PrematureEnd
		}
	}
	return message.MisplacedDelimiter
}

func (o *siteOrder) takeName(given jcl.Operand) *message.Message {
	c := o.row.Handler
	check := func(name string, missing, illegal *message.Message) *message.Message {
		switch {
		case name == "":
			return missing
		case name == "*" && c.stars:
		case strings.Contains(name, "*"):
			return message.IllegalStar
		case !users.IsName(name, users.MaxName):
			return illegal
		}
		return nil
	}
	if o.project = given.Text; given.Kind == jcl.ListValue {
		return message.MisplacedDelimiter
	} else if c.of == nil {
		return check(o.project, message.ProjectNameMissing, message.IllegalProjectName)
	}
	var parted bool
	o.project, o.name, parted = strings.Cut(given.Text, ".")
	if m := check(o.project, message.ProjectNameMissing, message.IllegalProjectName); m != nil {
		return m
	} else if !parted {
		return message.PeriodMissing
	}
	return check(o.name, c.of.nameMissing, c.of.illegalName)
}

func checkKeywords(verb jcl.Verb, keywords []jcl.Param, given []jcl.Operand) *syntaxFault {
	var seen []string
	for _, o := range given {
		name := o.Key
		if name == "" && o.Kind == jcl.WordValue {
			name = o.Text
		}
		i := slices.IndexFunc(keywords, func(p jcl.Param) bool { return p.Name == name })
		rule := keywordRules[name]
		excludes := func(earlier string) bool {
			return earlier == name || keywordRules[earlier].twice == rule.twice && rule.twice != message.DuplicateCredit
		}
		switch isFlag := rule.illegal == nil; {
		case i < 0 && o.Key == "" && siteCommands.Lookup(name) != nil:
			return &syntaxFault{message.PrematureEnd, "a semicolon is missing before the next command."}
		case i < 0:
			return &syntaxFault{message.IllegalKeyword, verb.Syntax()}
		case slices.ContainsFunc(seen, excludes) && rule.twice == message.IllegalKeyword:
			return &syntaxFault{rule.twice, "VAL has one BILLCHK or one NBILLCHK."}
		case slices.ContainsFunc(seen, excludes):
			return &syntaxFault{Message: rule.twice}
		case isFlag && o.Key != "":
			return &syntaxFault{message.MisplacedDelimiter, name + " takes no value."}
		case !isFlag && o.Key == "":
			return &syntaxFault{Message: message.EqualSignMissing}
		}
		if _, err := jcl.Group(keywords[i]).Bind(verb.Name, jcl.Operand{Kind: jcl.ListValue, List: []jcl.Operand{o}}); err != nil {
			return &syntaxFault{Message: rule.illegal}
		} else if rule.check != nil {
			if fault := rule.check(o); fault != nil {
				return fault
			}
		}
		seen = append(seen, name)
	}
	return nil
}

func checkApplications(list jcl.Operand) *syntaxFault {
	items := list.List
	if list.Kind != jcl.ListValue {
		items = []jcl.Operand{{Kind: list.Kind, Text: list.Text}}
	}
	for i, o := range items {
		again := slices.ContainsFunc(items[:i], func(earlier jcl.Operand) bool { return earlier.Text == o.Text })
		switch {
		case o.Kind == jcl.Omitted:
			return &syntaxFault{Message: message.IllegalComma}
		case i == users.MaxApplications, again, o.Key != "", o.Kind == jcl.ListValue:
			return &syntaxFault{Message: message.IllegalApplicationList}
		case !users.IsName(o.Text, users.MaxApplicationName) || strings.ContainsAny(o.Text, "-_"):
			return &syntaxFault{Message: message.IllegalApplicationName}
		}
	}
	return nil
}

func checkSitePassword(o jcl.Operand) *syntaxFault {
	text, err := users.PasswordOf(o)
	if err == nil || users.Hash(text).Valid() || o.Kind == jcl.StringValue && text == "" {
		return nil
	}
	return &syntaxFault{message.IllegalPassword, "a password has 1 to 8 characters, with no blank at either end, and goes between quotes unless it is a word with no * or &."}
}
