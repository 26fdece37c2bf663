package cobol

import (
	"context"
	"regexp"
	"slices"
	"strings"
)

// modeName stands for a data item called MODE, as the manual's calls of
// H_CHK_UCHKPT have. The word is reserved in cobc.
const modeName = "MODE--ITEM"

func freeMode(programs []*program) {
	declares := func(p *program) bool {
		return slices.ContainsFunc(p.items(), func(it item) bool { return it.at(1).is("MODE") })
	}
	if !slices.ContainsFunc(programs, declares) {
		return
	}
	for _, p := range programs {
		for i, t := range p.all {
			before, after := p.all.at(i-1), p.all.at(p.all.skip(i+1, "IS"))
			if t.is("MODE") && !before.is("ACCESS", "RECORDING", "DEBUGGING", "LOCK") && !after.is("BLOCK") && !(before.is("ROUNDED") && rounding(after)) {
				p.all[i].text = modeName
			}
		}
	}
}

func rounding(t token) bool {
	return t.is("AWAY-FROM-ZERO", "PROHIBITED", "TRUNCATION") || strings.HasPrefix(t.name(), "NEAREST-") || strings.HasPrefix(t.name(), "TOWARD-")
}

var (
	listedWord = regexp.MustCompile(`(?m)^([A-Z0-9-]+) +(.*)`)
	// clauseWord may follow the level number of an item that has no name.
	clauseWord = regexp.MustCompile(`^((BINARY|FLOAT|SIGNED|UNSIGNED|COMP|COMPUTATIONAL)-.*|.*-POINTER|NATIONAL|FLOAT|DOUBLE)$`)
)

// freeLaterWords returns the options that give back to a program the names that
// it declares, and that have been reserved only since COBOL-85.
func (u *unit) freeLaterWords(ctx context.Context) (options []string, err error) {
	later := map[string]bool{}
	for _, standard := range []string{"default", "cobol85"} {
		list, err := u.compiler.run(ctx, u.room, "-std="+standard, "--list-reserved")
		if err != nil {
			return nil, err
		}
		for _, m := range listedWord.FindAllStringSubmatch(list, -1) {
			later[m[1]] = standard == "default" && !strings.Contains(m[2], "Context sensitive")
		}
	}
	for _, name := range u.declared {
		if later[name] && !clauseWord.MatchString(name) {
			options, later[name] = append(options, "-fnot-reserved="+name), false
		}
	}
	return options, nil
}

// gcosUsages give each usage that GCOS means otherwise than cobc, and the picture
// that its items then need. cobc 3.2's own -std=gcos is not used: its COMP-1 and
// COMP-2 have the host's byte order, and a file must be the same under 3.1.
var gcosUsages = map[string]struct{ usage, picture string }{
	"COMP":    {usage: "COMP-3"},
	"COMP-1":  {"BINARY", "S9(4)"},
	"COMP-2":  {"BINARY", "S9(9)"},
	"COMP-5":  {usage: "COMP-3"},
	"COMP-8":  {usage: "COMP-3"},
	"COMP-9":  {usage: "FLOAT-SHORT"},
	"COMP-10": {usage: "FLOAT-LONG"},
}

// gcosFlags let a binary item hold and display all that its bytes can, as COMP-1 and COMP-2 do.
var gcosFlags = []string{"-fnotrunc", "-fbinary-size=2-4-8", "-fbinary-byteorder=big-endian", "-frelax-syntax-checks"}

func (p *program) adaptUsages() {
	type group struct {
		level   int
		picture string
	}
	items := slices.DeleteFunc(p.items(), func(it item) bool { return it.level > 49 && it.level != 77 })
	var open []group
	for n, it := range items {
		level := it.level % 76 // 77 stands as 01 does
		open = slices.DeleteFunc(open, func(g group) bool { return g.level >= level })
		picture := ""
		if len(open) > 0 {
			picture = open[len(open)-1].picture
		}
		for i, t := range it.tokens {
			if gcos, ok := gcosUsages[strings.Replace(t.name(), "COMPUTATIONAL", "COMP", 1)]; ok && !t.literal() {
				it.tokens[i].text, picture = gcos.usage, gcos.picture
			}
		}
		open = append(open, group{level, picture})
		elementary := n+1 == len(items) || items[n+1].level%76 <= level
		if period := &it.tokens[len(it.tokens)-1]; elementary && picture != "" && !it.pictured() {
			period.gap += " PIC " + picture
		}
	}
}
