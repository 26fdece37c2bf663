package utility

import (
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
)

const mostAttached = 5

var attach = Utility{
	Verb: jcl.Verb{
		Name: "ATTACH", Aliases: []string{"ATT"}, Params: attachParams(), Example: "ATTACH CAT1=(SYS.CATALOG, MD=SYS001, DVC=MS/FSA), CAT2=(SYS.CATALOG);",
		Help: "Numbers catalogs of this system and of one that is down, for the CAT of the CATMOVE and CATMODIF statements after it: " +
			"to the end of the job, or at a console of the line. A private catalog needs none.",
	},
	Module: "H_CATALOG", Admin: true,
	Check: func(a jcl.Args) error {
		switch short := a.Has("CATALOG"); {
		case short && a.Has("CAT1"):
			return a.Errorf("CAT1", "catalog 1 is given twice")
		case !short && (a.Has("MEDIA") || a.Has("DEVCLASS")):
			return a.Errorf("", "MEDIA and DEVCLASS go in the parentheses of their catalog")
		case len(attachedBy(a)) == 0:
			return a.Errorf("", "ATTACH needs a catalog")
		}
		return nil
	},
	Run: func(s *step.Step, a jcl.Args) error {
		attached := attachedBy(a)
		for n := 1; n <= mostAttached; n++ {
			if c, ok := attached[fmt.Sprint(n)]; ok {
				_, on, done, err := openCatalogs(s, disk.Name(c.Text("MEDIA")), c.Text("DEVCLASS"))
				if err != nil {
					return err
				}
				done()
				s.Report("CATALOG %d IS THE %s OF %s", n, c.Text("CATALOG"), on)
			}
		}
		return nil
	},
}

func attachParams() []jcl.Param {
	params := catalogParams()
	params[0].Required, params[0].Help = false, "Catalog 1, in the short form."
	for n := 1; n <= mostAttached; n++ {
		params = append(params, jcl.Param{Name: fmt.Sprint("CAT", n), Type: jcl.Group(catalogParams()...).Named("catalog"), Help: fmt.Sprintf("Catalog %d.", n)})
	}
	return params
}

// attachedBy has the catalogs of an ATTACH, by number.
func attachedBy(a jcl.Args) map[string]jcl.Args {
	attached := map[string]jcl.Args{}
	if a.Has("CATALOG") {
		attached["1"] = a
	}
	for n := 1; n <= mostAttached; n++ {
		if name := fmt.Sprint("CAT", n); a.Has(name) {
			attached[fmt.Sprint(n)] = a.Group(name)
		}
	}
	return attached
}

// ApplyAttach returns the statements with the disk of each attached catalog in place of
// its number. A CAT that stays is an error of its own statement.
func ApplyAttach(statements []jcl.Statement) []jcl.Statement {
	var attached map[string]jcl.Args
	statements = slices.Clone(statements)
	for i, st := range statements {
		switch st.Verb {
		case attach.Name, attach.Aliases[0]:
			_, a, err := jcl.NewTable(jcl.Row[struct{}]{Verb: attach.Verb}).Bind(st)
			if attached = nil; err == nil {
				attached = attachedBy(a)
			}
		case "CATMODIF", "MODIFY_FILE", "MDF":
			statements[i].Params = withDisk(st.Params, attached, "SYS.CATALOG", "SYSTEM")
		case catmove.Name:
			statements[i].Params = slices.Clone(st.Params)
			for k, p := range st.Params {
				if len(p.List) > 0 {
					statements[i].Params[k].List = withDisk(p.List, attached, p.List[0].Text, "MEDIA")
				}
			}
		}
	}
	return statements
}

func withDisk(params []jcl.Operand, attached map[string]jcl.Args, name, keyword string) (replaced []jcl.Operand) {
	for _, p := range params {
		if c, ok := attached[p.Text]; p.Key == catParam.Name && ok && c.Text("CATALOG") == name {
			if p.Key, p.Text = keyword, c.Text("MEDIA"); p.Text == "" {
				continue // it is this system's
			}
		}
		replaced = append(replaced, p)
	}
	return replaced
}

// otherCatalogParams let CATMODIF change the SYS.JADIR of another system.
var otherCatalogParams = []jcl.Param{
	catParam,
	{Name: "SYSTEM", Type: step.VolumeType, Reconstructed: true, Help: "In place of CAT: the disk of the system, which is down, whose SYS.CATALOG is changed. Both are only for the MEDIA of SYS.JADIR."},
}

func checkOtherCatalog(a jcl.Args) error {
	switch {
	case a.Has("CAT"):
		return a.Errorf("CAT", "no ATTACH before this statement has SYS.CATALOG as catalog %d", a.Int("CAT"))
	case a.Has("SYSTEM") && !movesSysDirectory(a):
		return a.Errorf("", "in another system's catalog, only the MEDIA of %s can be changed", jas.Sys.Directory())
	}
	return nil
}
