package gcos

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"dps7/gcos/internal/users"
	"dps7/jcl"
)

var jobVerb = jcl.Verb{
	Name: "JOB", Help: "Starts a job, which $ENDJOB ends. After CATMAINT's VAL, its user, project and billing are checked, and a job that fails is not queued.", Example: "$JOB POST, USER=BANK, PROJECT=BANK;",
	Params: []jcl.Param{
		{Name: "NAME", Type: nameType("name", 31), Positional: true, Required: true, Help: "The job's name."},
		{Name: "USER", Type: nameType("name", 31), Help: "Whom it runs for. The default is whoever submits it, or else OPERATOR."},
		{Name: "PROJECT", Type: nameType("name", 31), Help: "The default is the submitter's if that is the user, or else the user's default project. Before VAL it is the user's name."},
		{Name: "BILLING", Type: nameType("name", 31), Help: "The default is the submitter's if that is the user and the project, or else the project's default billing. Before VAL it is the project's name."},
		{Name: "PASSWORD", Type: jcl.Word("password", nil), Reconstructed: true, Help: "The user's, unless the submitter has logged on as that user or is of SYSADMIN. One with small letters goes between quotes. It is neither listed nor stored."},
		{Name: "CLASS", Type: classType, Default: "P", Help: "The job class."},
		{Name: "PRIORITY", Type: priorityType, Help: "Which waiting job starts first; 0 is the most urgent. The default is the class's."},
		{Name: "REPEAT", Type: jcl.Flag(), Help: "Every step, utilities too, can be repeated after a failure."},
		{Name: "HOLD", Type: jcl.Flag(), Reconstructed: true, Help: "Wait in the queue until the operator's RJ."},
	},
}

// A jobCard is a sound $JOB statement, and the password that has been taken out of it.
type jobCard struct {
	args     jcl.Args
	password string
	// digest is set if that is a ticket.
	digest users.Digest
}

func (c jobCard) with(args jcl.Args) jobCard {
	c.args = args
	return c
}

// takePassword leaves stars in its place, before anything can list or store the statement.
func takePassword(job *jcl.Job) (password string) {
	for i := range job.Statement.Params {
		o := &job.Statement.Params[i]
		if o.Key != "PASSWORD" {
			continue
		}
		var err error
		if password, err = users.PasswordOf(*o); err != nil && !users.IsTicket(password) {
			job.Errors.Add(o.Errorf("%v", err))
			password = ""
		}
		o.Kind, o.Text, o.List = jcl.WordValue, users.Stars, nil
	}
	return password
}

// concealed returns a fault of a job with no password in it. On a later card of the
// $JOB statement, a password may stand without its keyword.
func concealed(e *jcl.Error, job *jcl.Job) *jcl.Error {
	head, text := job.Statement, strings.TrimSpace(e.Source)
	mayHaveOne := head.Err != nil || slices.ContainsFunc(head.Params, func(o jcl.Operand) bool { return o.Key == "PASSWORD" && o.Pos().Line < e.Pos.Line })
	if !mayHaveOne || head.Verb != "JOB" || e.Pos.File != head.Pos.File || e.Pos.Line <= head.Pos.Line || strings.HasPrefix(text, "$") {
		return users.Conceal(e)
	}
	indent := strings.Index(e.Source, text)
	inBody := slices.ContainsFunc(job.Body, func(st jcl.Statement) bool {
		return st.Pos.File == e.Pos.File && (st.Pos.Line < e.Pos.Line || st.Pos.Line == e.Pos.Line && (st.Pos.Col <= indent+1 || st.Label != ""))
	})
	if inBody {
		return users.Conceal(e)
	}
	return users.ConcealValue(e)
}

// identify decides whom a job runs for. A refusal is placed at its $JOB statement.
func (s *System) identify(ctx context.Context, d *deck, card jobCard) (users.Identity, *jcl.Error) {
	a := card.args
	by, proven, err := s.sponsor(ctx, d)
	if err != nil {
		return users.Identity{}, a.Errorf("", "the job is refused, as is its submitter: %v", err)
	}
	claim := users.Claim{Password: card.password, Job: card.digest}
	claim.User, claim.Project, claim.Billing = cmp.Or(a.Text("USER"), by.User), a.Text("PROJECT"), a.Text("BILLING")
	if claim.User == by.User {
		if claim.Project = cmp.Or(claim.Project, by.Project); claim.Project == by.Project {
			claim.Billing = cmp.Or(claim.Billing, by.Billing)
		}
	}
	claim.Vouched = proven && by.SpeaksFor(claim.User)
	who, err := s.site.Users.Admit(claim)
	if err == nil {
		return who, nil
	}
	part := ""
	if refusal, ok := errors.AsType[*users.Refusal](err); ok {
		part = refusal.Part
	}
	return who, a.Errorf(part, "the job is refused: %v", err)
}

// sponsor is who submits a deck, and whether the site admits them. It is nobody for
// the card reader, and for a caller who gives no name where OPERATOR would not do.
func (s *System) sponsor(ctx context.Context, d *deck) (by users.Identity, proven bool, err error) {
	switch {
	case d.stacked, d.parent != nil && !s.site.Users.Validating():
		return by, false, nil
	case d.parent != nil:
		r := d.parent.snapshot()
		by = users.Identity{User: r.User, Project: r.Project, Billing: r.Billing}
		_, gone := s.site.Users.Admit(users.Claim{Identity: by, Vouched: true})
		return by, gone == nil, nil
	}
	by, err = s.caller(ctx)
	if err != nil && CredentialsOf(ctx).User == "" {
		return by, false, nil
	}
	return by, err == nil, err
}

// systemIdentity is whom the system's own jobs run for.
func (s *System) systemIdentity() (users.Identity, error) {
	if s.site.Users.Validating() {
		return s.site.Users.Site().Administrator()
	}
	return s.site.Users.Admit(users.Claim{Identity: users.Identity{Project: users.Admin}})
}
