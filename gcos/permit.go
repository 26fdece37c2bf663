package gcos

import (
	"bufio"
	"context"
	"crypto/subtle"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/users"
)

// holder is the caller, with their rights.
func (s *System) holder(ctx context.Context) (rights.Holder, error) {
	who, err := s.caller(ctx)
	return s.site.RightsOf(who), err
}

// rights are those of the job's user.
func (j *job) rights() rights.Holder {
	r := j.snapshot()
	return j.sys.site.RightsOf(users.Identity{User: r.User, Project: r.Project, Billing: r.Billing})
}

// permit refuses an operator command that is not the caller's to give.
func (r *request) permit(verb string, need rights.Standing) error {
	switch verb {
	case "HELP":
		return nil // it shows nothing of the site, and tells how to log on
	case "DISPLAY_OUTPUT":
		ron, _ := ParseRON(r.Text("RON")) // checked by its type
		return r.permitListing(r.ctx, ron)
	case "REPLY":
		return r.permitAnswer(r.ctx, r.Int("NUMBER"), r.Text("ANSWER"))
	}
	h, err := r.holder(r.ctx)
	switch {
	case err != nil:
		return err
	case need != rights.JobUser:
		return h.May(need, verb)
	case verb == "TERMINATE_TDS":
		return nil // it asks once it has found its job
	}
	ron, _ := ParseRON(r.Text("RON"))
	return r.permitControl(h, ron)
}

// userOf says whose a job is, and whether the caller's session submitted it.
func (s *System) userOf(ctx context.Context, ron RON) (user string, submitted bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	j, err := s.find(ron)
	if err != nil {
		return "", false
	}
	return j.record.User, j.submitter != "" && subtle.ConstantTimeCompare([]byte(j.submitter), []byte(CredentialsOf(ctx).Session)) == 1
}

// permitControl refuses a job that is not there too, lest it be there a moment later.
func (s *System) permitControl(h rights.Holder, ron RON) error {
	user, _ := s.userOf(context.Background(), ron)
	if user == "" && h.May(rights.Operator, "") != nil {
		return fmt.Errorf("the system has no job %v", ron)
	}
	return h.MayControl(ron, user)
}

// KillJob is TJ STRONG with a cause, for a job that may have ended.
func (s *System) KillJob(ctx context.Context, ron RON, cause string) error {
	if _, submitted := s.userOf(ctx, ron); !submitted {
		h, err := s.holder(ctx)
		if err == nil {
			err = s.permitControl(h, ron)
		}
		if err != nil {
			return err
		}
	}
	return s.kill(ron, cause)
}

// WriteListing writes a job's JOR and SYSOUT: as far as they go if it has not ended,
// and from the printer's folder if it has left the system. It is for the job's user,
// the session that submitted it, and SYSADMIN.
func (s *System) WriteListing(ctx context.Context, ron RON, w io.Writer) error {
	if err := s.permitListing(ctx, ron); err != nil {
		return err
	}
	return s.copyOutput(ron, w)
}

func (s *System) permitListing(ctx context.Context, ron RON) error {
	user, submitted := s.userOf(ctx, ron)
	if submitted {
		return nil
	}
	h, err := s.holder(ctx)
	if err != nil || h.Unbound() {
		return err
	}
	if user == "" {
		if user, err = s.printedFor(ron); err != nil {
			return err
		}
	}
	return h.MayReadListing(ron, user)
}

var bannerUser = regexp.MustCompile(`JOBID=\S+\s+USER=(\S+)`)

// printedFor reads the user from the head of a listing, for a job that the system has forgotten.
func (s *System) printedFor(ron RON) (user string, err error) {
	name, err := s.printedName(ron)
	if err != nil {
		return "", err
	}
	f, err := s.Machine().OpenListing(name)
	if err != nil {
		return "", err
	}
	defer f.Close()
	for lines := bufio.NewScanner(io.LimitReader(f, 4096)); lines.Scan(); {
		if found := bannerUser.FindStringSubmatch(lines.Text()); found != nil {
			return found[1], nil
		}
	}
	return "", nil
}

// Answer answers an open question. A user may answer their own job about its repeat, a
// mount or an ACCEPT. The other questions, and ALL, are the operator's.
func (s *System) Answer(ctx context.Context, number int, text string) error {
	if err := s.permitAnswer(ctx, number, text); err != nil {
		return err
	}
	return s.takeReply(number, text)
}

func (s *System) permitAnswer(ctx context.Context, number int, text string) error {
	h, err := s.holder(ctx)
	if err != nil || h.Unbound() {
		return err
	}
	s.mu.Lock()
	i := slices.IndexFunc(s.operator.open, func(q *question) bool { return q.number == number })
	if i < 0 {
		s.mu.Unlock()
		return fmt.Errorf("no question %02d is open", number)
	}
	q := s.operator.open[i]
	answer, _ := q.parse(text) // one that is not understood is refused afterwards
	s.mu.Unlock()
	switch ron := ronOf(q.asker); {
	case q.takesAll() && strings.HasPrefix(answer, "ALL"):
		return h.May(rights.Operator, "the answer ALL")
	case ron != 0 && slices.Contains([]*message.Message{message.Repeat, message.Mount, message.Accept}, q.line.Message):
		return s.permitControl(h, ron)
	}
	return h.May(rights.Operator, fmt.Sprintf("question %02d", number))
}
