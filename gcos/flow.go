package gcos

import (
	"strconv"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jcl"
)

// The statements that stand between steps.

func (t *translation) jump(a jcl.Args) {
	to := t.at + 1
	if label := a.Text("LABEL"); label != "CONTINUE" {
		var err error
		to, err = jcl.FindLabel(t.body, t.at, label)
		if err != nil {
			t.errors.Add(a.Errorf("LABEL", "%v", err))
		}
	}
	if a.Has("TEST") != a.Has("RELATION") || a.Has("TEST") != a.Has("VALUE") {
		t.errors.Add(a.Errorf("TEST", "a test has three parts, as in SEV, GE, 3"))
	}
	t.program[t.at].jump = func(j *job) (int, bool) {
		if !a.Has("TEST") {
			return to, true
		}
		value := j.record.Status
		if n, ok := switchNumber(a.Text("TEST")); ok {
			value = int(j.record.Switches >> n & 1)
		} else if a.Text("TEST") == "SEV" {
			value = step.Severity(value)
		}
		return to, holds(value, a.Text("RELATION"), a.Int("VALUE"))
	}
}

func holds(left int, relation string, right int) bool {
	switch relation {
	case "EQ":
		return left == right
	case "NE":
		return left != right
	case "LT":
		return left < right
	case "LE":
		return left <= right
	case "GT":
		return left > right
	}
	return left >= right
}

func switchNumber(variable string) (int, bool) {
	n, err := strconv.Atoi(strings.TrimPrefix(variable, "SW"))
	return n, err == nil
}

// locked makes an instruction that only changes the job's record.
func (t *translation) locked(do func(*job)) {
	t.program[t.at].do = func(j *job) error {
		j.sys.mu.Lock()
		defer j.sys.mu.Unlock()
		do(j)
		return nil
	}
}

func (t *translation) let(a jcl.Args) {
	n, isSwitch := switchNumber(a.Text("VARIABLE"))
	value := a.Int("VALUE")
	if isSwitch && value > 1 {
		t.errors.Add(a.Errorf("VALUE", "a switch is 0 or 1"))
	}
	t.locked(func(j *job) {
		if isSwitch {
			j.record.Switches = j.record.Switches&^(1<<n) | uint32(value)<<n
		} else {
			j.setStatus(value)
		}
	})
}

func (t *translation) send(a jcl.Args) {
	t.locked(func(j *job) { j.Console(message.Sent.With(j, a.Text("TEXT"))) })
}

func (t *translation) report(a jcl.Args) {
	t.locked(func(j *job) {
		if j.hasRoom() {
			j.stamp(message.Written.With(a.Text("TEXT")).Text)
		}
	})
}

func (t *translation) run(a jcl.Args) {
	f, err := storedText(a)
	t.errors.Add(err)
	if err == nil && isProcedure(f) {
		t.checkProcedure(f.Member, a)
	} else if err == nil {
		t.checkFile(f, a, "MEMBER")
	}
	t.program[t.at].do = func(j *job) error { return j.submitStored(f, a) }
}

// storedText reads a member and its library.
func storedText(a jcl.Args) (step.File, error) {
	member := a.Text("MEMBER")
	enclosure := strings.HasPrefix(member, "*")
	if enclosure == a.Has("LIBRARY") {
		return step.File{}, a.Errorf("MEMBER", "give a member and its library, or *enclosure alone")
	}
	if enclosure {
		return step.File{IFN: "MEMBER", Name: member}, nil
	}
	f := step.FileOf("LIBRARY", a.Group("LIBRARY"))
	f.Member = member
	return f, nil
}
