package mnjas

import (
	"slices"
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var forgetUserFile = row{
	Verb: jcl.Verb{
		Name: "FORGET_USER_FILE", Aliases: []string{"FGTUF"}, Example: "FORGET_USER_FILE FILE=* CATNAME=BANK;",
		Help: "Makes the JAS forget a file, so that its After images hold no journal file. Its saves can then no longer be rolled forward.",
		Params: []jcl.Param{
			{Name: "FILE", Type: jcl.Word("efn|*", checkForgotten), Positional: true, Help: "The file, or * for all those of CATNAME."},
			{Name: jasName.Name, Aliases: jasName.Aliases, Type: JASType, Help: jasName.Help},
			catalogParam(false, "The catalog that the file is or was in, whose first part FILE may then lack."),
			{Name: "OLDGEN", Type: jcl.Flag(), Help: "Forget the files in the KEPT state, saved or not: the generations that have left their groups."},
			{Name: "FORCE", Type: jcl.Flag(), Help: "Forget it although it has updates that no save holds, or waits for recovery."},
		},
	},
	Handler: Command{short: "FGTUF", needs: active, check: checkForgetUserFile, run: (*call).forgetUserFile},
}

func checkForgotten(name string) error {
	if name == "*" {
		return nil
	}
	return catalog.CheckStored(strings.ToUpper(name))
}

// nameJAS lets FORGET_USER_FILE start with the JAS, as the other commands do,
// when the file is given otherwise.
func nameJAS(st jcl.Statement) jcl.Statement {
	if len(st.Params) < 2 || st.Params[0].Key != "" || !slices.Contains(jas.Names(), jas.Name(st.Params[0].Text)) {
		return st
	}
	if slices.ContainsFunc(st.Params[1:], func(o jcl.Operand) bool {
		return o.Key == "FILE" || o.Key == "OLDGEN" || o.Key == "" && o.Text != "FORCE"
	}) {
		st.Params = slices.Clone(st.Params)
		st.Params[0].Key = jasName.Name
	}
	return st
}

func checkForgetUserFile(a jcl.Args) error {
	switch {
	case a.Has("FILE") == a.Flag("OLDGEN"):
		return a.Errorf("OLDGEN", "give either FILE or OLDGEN")
	case a.Has("CATNAME") && !a.Has("FILE"):
		return a.Errorf("CATNAME", "CATNAME needs FILE")
	case a.Text("FILE") == "*" && !a.Has("CATNAME"):
		return a.Errorf("FILE", "FILE=* needs CATNAME")
	}
	return nil
}

func (c *call) forgetUserFile() error {
	file := upper(c.Args, "FILE")
	name, part := catalogOf(c.Args)
	switch {
	case file == "" || file == "*":
		return c.forgetAll(name)
	case c.Has("CATNAME") && !catalog.Reserved(name) && !strings.HasPrefix(file, part+"."):
		file = part + "." + file
	case !c.Has("CATNAME") && !c.Has("JAS_NAME") && !c.knows(file):
		c.name = c.s.Catalog.Link(file)
	}
	if err := c.reach(reading); err != nil {
		return err
	}
	if err := c.claim([]share.Claim{exclusive(file, "")}); err != nil {
		return err
	}
	return c.forget(file, c.Flag("FORCE"))
}

func (c *call) knows(file string) bool {
	d, _ := c.journal().Describe()
	return slices.ContainsFunc(d.Files, func(f jas.UserFile) bool { return f.Name == file })
}

// forgetAll passes over the files that cannot be forgotten.
func (c *call) forgetAll(name string) error {
	d, err := c.describe()
	if err != nil {
		return err
	}
	if c.Flag("OLDGEN") {
		return c.forgetKept(d.Files)
	}
	files := slices.DeleteFunc(d.Files, func(f jas.UserFile) bool {
		return c.catalogName(f.Name) != name && (catalog.Reserved(name) || !strings.Contains(f.Name, ".") || catalog.PrivateName(f.Name) != name)
	})
	if len(files) == 0 {
		c.sayf("%s JAS KNOWS NO FILE OF %s", c.name, name)
	}
	for _, f := range files {
		err := c.forget(f.Name, c.Flag("FORCE"))
		if code := rc.Of(err); code == rc.Conflict || code == rc.Busy {
			c.warnf("NOT FORGOTTEN: %v", err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (c *call) forgetKept(files []jas.UserFile) error {
	kept, _ := c.partKept(files)
	var claims []share.Claim
	for _, f := range kept {
		claims = append(claims, exclusive(f.Name, ""))
	}
	if err := c.claim(claims); err != nil {
		return err
	}
	if kept, _ = c.partKept(kept); kept == nil { // one may have been restored meanwhile
		c.sayf("%s JAS HAS NO FILE IN THE KEPT STATE", c.name)
	}
	for _, f := range kept {
		if err := c.forget(f.Name, true); err != nil {
			return err
		}
	}
	return nil
}

func (c *call) forget(file string, force bool) error {
	abandoned, err := c.journal().ForgetFile(file, force)
	for _, r := range abandoned {
		c.warnf("%s ON %s WILL NOT BE RECOVERED", r.File, r.Volume)
	}
	if err != nil && (rc.Of(err) != rc.EfnUnkn || !c.processor.repeating) {
		return err
	}
	c.say(message.Forgotten.With(file))
	return nil
}
