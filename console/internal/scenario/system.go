package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"dps7/console/internal/link"
	"dps7/gcos"
	"dps7/machine"
)

const settingsFile = "site.toml"

func (r *run) install() error {
	r.host = machine.NewMemory(1)
	r.member = newMember(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.Local))
	r.members = []*member{r.member}
	if err := gcos.Install(r.host, r.clock); err != nil {
		return err
	}
	if f := r.file(settingsFile); f != nil {
		return r.writeFile(settingsFile, f.Data)
	}
	return nil
}

func (r *run) needs(_ context.Context, args []string) error {
	if _, err := exec.LookPath(args[0]); err == nil {
		return nil
	} else if os.Getenv("DPS7_REQUIRE_TOOLS") != "" {
		return fmt.Errorf("DPS7_REQUIRE_TOOLS is set: %w", err)
	}
	return fmt.Errorf("%w: %s", ErrSkipped, args[0])
}

// needSystem loads the system for a script that does not start with isl.
func (r *run) needSystem(ctx context.Context) error {
	if r.system == nil {
		return r.load(ctx, gcos.Options{})
	}
	if r.down() {
		return fmt.Errorf("%w; isl loads it again", cmp.Or(r.system.Err(), gcos.ErrDown))
	}
	if r.paused() {
		return errors.New("the system is paused; resume lets it go on")
	}
	return nil
}

func (r *run) load(ctx context.Context, options gcos.Options) error {
	options.NoNative = options.NoNative || r.NoNative
	m := r.member
	options.Member, options.Log = m.name, func(e gcos.Event) { r.log(m, e.String()) }
	system, err := gcos.Boot(r.host, r.clock, options)
	if err != nil {
		return err
	}
	r.goOn()
	r.system, r.leave, r.lost, r.level = system, nil, false, gcos.Level{}
	if options.Attended {
		r.leave = system.Unattend
	}
	return r.settle(ctx)
}

func islOptions(text string) (gcos.Options, error) {
	options := gcos.Options{Replies: map[string]string{}}
	var choices []string
	for _, word := range strings.Fields(strings.ToUpper(text)) {
		id, answer, isReply := strings.Cut(word, "=")
		switch {
		case isReply && id != "SYSTEM":
			if err := gcos.CheckReply(id, answer); err != nil {
				return options, err
			}
			options.Replies[id] = answer
		case word == "IDLE":
			options.Idle = true
		case word == "NO-NATIVE":
			options.NoNative = true
		case word == "ATTENDED":
			options.Attended = true
		default:
			choices = append(choices, word)
		}
	}
	load, err := link.ParseLoad(strings.Join(choices, " "))
	if err != nil {
		return options, fmt.Errorf("%w; isl also takes idle, attended, no-native and ID=ANSWER", err)
	}
	return load.Apply(options), nil
}

func (r *run) isl(ctx context.Context, args []string) error {
	if r.up() {
		return errors.New("the system is running; shutdown or crash stops it")
	}
	r.loseWrites(defaultSeed)
	options, _ := islOptions(args[0])
	return r.answered(nil, r.load(ctx, options))
}

func (r *run) shutdown(ctx context.Context, _ []string) error {
	closed := make(chan error, 1)
	go func(system *gcos.System) { closed <- system.Close() }(r.system)
	select {
	case err := <-closed:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (r *run) logon(_ context.Context, args []string) error {
	claimed, _ := link.ParseLogon(args[0])
	who, err := r.system.Logon(claimed)
	if err != nil {
		return r.answered(nil, err)
	}
	r.caller, r.level = claimed, gcos.Level{}
	return r.answered([]string{link.Identity(who)}, nil)
}

func (r *run) logoff(context.Context, []string) error {
	r.caller, r.level = link.Nobody(), gcos.Level{}
	return nil
}

const defaultSeed = 1

func (r *run) crash(ctx context.Context, args []string) error {
	if !r.justCrashed() {
		if err := r.needSystem(ctx); err != nil && !r.paused() {
			return err
		}
		r.system.Machine().CutPower()
		if err := r.settle(ctx); err != nil {
			return err
		}
	}
	seed, err := strconv.ParseUint(args[0], 10, 64)
	if err != nil {
		seed = defaultSeed
	}
	r.loseWrites(seed)
	return nil
}

// loseWrites leaves the site as the last crash would, if that is yet to be done. While
// another member runs, the site cannot be replaced, and the machine has lost the writes.
func (r *run) loseWrites(seed uint64) {
	if slices.ContainsFunc(r.members, (*member).justCrashed) && !slices.ContainsFunc(r.members, (*member).up) {
		r.host = r.host.AfterPowerCut(seed)
	}
	for _, m := range r.members {
		m.lost = m.lost || m.justCrashed()
	}
}

// abandon stops whatever a failed script has left running.
func (r *run) abandon() {
	for _, m := range r.members {
		if m.system != nil {
			m.system.Machine().CutPower()
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.Trace = nil
}

func (r *run) advance(ctx context.Context, args []string) error {
	left, _ := time.ParseDuration(args[0])
	for left != 0 && ctx.Err() == nil {
		by := left
		for _, m := range r.members {
			if next, pending := m.clock.Next(); pending {
				by = min(by, next)
			}
		}
		for _, m := range r.members {
			m.clock.Advance(by)
		}
		left -= by
		if err := r.settle(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) verify(ctx context.Context, _ []string) error {
	r.loseWrites(defaultSeed)
	v, err := gcos.Verify(ctx, r.host.Copy(1), r.clock)
	if err != nil {
		return r.answered(nil, err)
	}
	lines := []string{fmt.Sprintf("%d disks, %d tapes, %d files, %d records, %d catalog entries, %d journal commits", v.Disks, v.Tapes, v.Files, v.Records, v.Entries, v.Commits)}
	for _, note := range v.Notes {
		lines = append(lines, "note: "+note)
	}
	for _, problem := range v.Problems {
		lines = append(lines, "problem: "+problem)
	}
	r.setOutput(strings.Join(lines, "\n"))
	if len(v.Problems) > 0 {
		return refuse("expected a sound site\n%s", quote("verify found", r.output))
	}
	return nil
}

func (r *run) expectDamage(context.Context, []string) error {
	r.damaged = true
	return nil
}

// finish shuts each system down, and verifies the site.
func (r *run) finish(ctx context.Context) error {
	for _, m := range r.members {
		m.goOn()
	}
	for _, r.member = range r.members {
		if err := r.settle(ctx); err != nil {
			return err
		}
		if r.up() {
			if err := r.shutdown(ctx, nil); err != nil {
				return err
			}
		}
	}
	err := r.verify(ctx, nil)
	switch {
	case !r.damaged:
		return err
	case err == nil:
		return errors.New("expected a damaged site, and verify found no problem")
	}
	return nil
}
