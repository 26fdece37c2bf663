package utility

import (
	"errors"
	"regexp"
	"strings"

	"dps7/gcos/internal/users"
	"dps7/jcl"
)

// A siteCommand is what a row of CATMAINT's table does.
type siteCommand struct {
	// of is what follows the project in its name: a user, a billing or, if nil, nothing.
	of *relation
	// stars says that a name may be *, and risky that it can leave SYSADMIN unable to get in.
	stars, risky bool
	do           func(*registrar, siteOrder) error
}

func siteRow(name, help, example string, c siteCommand, params ...jcl.Param) jcl.Row[siteCommand] {
	return jcl.Row[siteCommand]{Verb: jcl.Verb{Name: name, Help: help, Example: example, Params: params}, Handler: c}
}

func siteName(form, help string) jcl.Param {
	return jcl.Param{Name: strings.ToUpper(form), Type: jcl.Word("name", nil), Positional: true, Required: true, Help: help}
}

func siteFlag(name, help string) jcl.Param {
	return jcl.Param{Name: name, Type: jcl.Flag(), Help: help}
}

var tdsCodeForm = regexp.MustCompile(`^[0-9A-Fa-f]{1,8}$`)

func checkTDSCode(code string) error {
	if !tdsCodeForm.MatchString(code) {
		return errors.New("it has 1 to 8 hexadecimal digits")
	}
	return nil
}

var (
	applicationsType = jcl.Raw().Named("(tds,...)")
	creditType       = jcl.Int(0, users.MaxCredit)

	projectParams = []jcl.Param{
		siteName("project", "Up to 8 letters, digits, - or _."),
		{Name: "RIFCODE", Type: jcl.Choice(users.MainOperator, users.StationOperator, "STATN", "NONE"),
			Help: "MAIN lets its users give the operator's commands. STATION, or STATN, is recorded and has no effect, since no station has a console. NONE, which is our own, takes either away."},
		{Name: "APPLIST", Type: applicationsType, Help: "Up to 4 TDS that its users may log on to. With () there are none."},
	}
	userParams = []jcl.Param{
		siteName("project.user", "Each has up to 8 letters, digits, - or _."),
		{Name: "PASSWORD", Type: jcl.Word("password", nil), Help: "Up to 8 characters, in all the user's projects. A word may later be typed in either case; a string with small letters must be typed as it is. With '' there is none."},
		{Name: "TDSCODE", Type: jcl.Word("hex", checkTDSCode), Help: "The authority codes 0 to 31 as up to 8 hexadecimal digits, from the left: C is codes 0 and 1. A TRANSACTION with AUTHORITY needs one of its codes. The default is none."},
		siteFlag("DFLT", "The project is the user's default, as the first one is anyway."),
		siteFlag("NDFLT", "It is not. If it was, the next one becomes so."),
	}
	billingParams = []jcl.Param{
		siteName("project.billing", "Each has up to 8 letters, digits, - or _."),
		{Name: "CREDIT", Type: creditType, Help: "The most that may be charged to the billing, by all its projects, in the site's own units. A new one has 99999999."},
		siteFlag("DFLT", "The billing is the project's default, as the first one is anyway."),
		siteFlag("NDFLT", "It is not. If it was, the next one becomes so."),
	}
	someProjects = siteName("project", "Or * for all.")
	someUsers    = siteName("project.user", "Either may be * for all.")
	someBillings = siteName("project.billing", "Either may be * for all.")
)

var siteCommands = jcl.NewTable(
	siteRow("CRP", "Creates a project.", "CRP FIMA, APPLIST=(BANK);", siteCommand{do: (*registrar).createProject}, projectParams...),
	siteRow("MDP", "Changes a project.", "MDP FIMA, RIFCODE=MAIN, ADDLIST=(PAY);", siteCommand{do: (*registrar).modifyProject},
		append(projectParams[:3:3], jcl.Param{Name: "ADDLIST", Type: applicationsType, Help: "More TDS for its APPLIST."})...),
	siteRow("LSP", "Lists projects, with their users and billings.", "LSP *;", siteCommand{stars: true, do: (*registrar).listProjects}, someProjects),
	siteRow("DLP", "Deletes projects that have no user and no billing.", "DLP FIMA;", siteCommand{stars: true, do: (*registrar).deleteProjects}, someProjects),

	siteRow("CRU", "Puts a user, who may be new, in a project.", "CRU FIMA.MAN, PASSWORD='A*.', TDSCODE=C0;", siteCommand{of: &userRelation, do: (*registrar).createRelation}, userParams...),
	siteRow("MDU", "Changes a user.", "MDU FIMA.MAN, DFLT;", siteCommand{of: &userRelation, do: (*registrar).modifyRelation}, userParams...),
	siteRow("LSU", "Lists users, with their projects and billings.", "LSU *.*;", siteCommand{of: &userRelation, stars: true, do: (*registrar).listRelations}, someUsers),
	siteRow("DLU", "Takes users out of projects. A user goes with the last of them.", "DLU *.BOB;", siteCommand{of: &userRelation, stars: true, risky: true, do: (*registrar).deleteRelations}, someUsers),

	siteRow("CRB", "Gives a project a billing, which may be new.", "CRB FIMA.USERACT1, CREDIT=5000;", siteCommand{of: &billingRelation, risky: true, do: (*registrar).createRelation}, billingParams...),
	siteRow("MDB", "Changes a billing.", "MDB FIMA.USERACT2, DFLT;", siteCommand{of: &billingRelation, risky: true, do: (*registrar).modifyRelation},
		append(billingParams[:4:4], jcl.Param{Name: "CHARGES", Type: creditType, Reconstructed: true,
			Help: "What has been charged to it in all. The site's billing program sets this; the system charges nothing. Under BILLCHK a billing is refused once it reaches CREDIT."})...),
	siteRow("LSB", "Lists billings, with their projects and credit.", "LSB FIMA.*;", siteCommand{of: &billingRelation, stars: true, do: (*registrar).listRelations}, someBillings),
	siteRow("DLB", "Takes billings from projects. A billing goes with the last of them.", "DLB FIMA.*;", siteCommand{of: &billingRelation, stars: true, risky: true, do: (*registrar).deleteRelations}, someBillings),

	siteRow("VAL", "From the end of the step, jobs, commands and terminals are checked against the lists. It is ignored unless some user of SYSADMIN would be admitted.", "VAL BILLCHK;",
		siteCommand{risky: true, do: (*registrar).validate},
		siteFlag("BILLCHK", "The billing is checked too: it must be the project's, and have credit."),
		siteFlag("NBILLCHK", "Only the user and the project are checked. This is the default.")),
	siteRow("NVAL", "Anybody is accepted again, with all rights. The lists are kept.", "NVAL;", siteCommand{do: (*registrar).stopValidating}),
)

// CatmaintVerbs lists the commands of CATMAINT.
func CatmaintVerbs() (verbs []jcl.Verb) {
	for _, row := range siteCommands.Rows() {
		verbs = append(verbs, row.Verb)
	}
	return verbs
}
