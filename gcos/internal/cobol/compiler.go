package cobol

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"dps7/gcos/internal/child"
	"dps7/machine/rc"
)

const howToInstall = "install GnuCOBOL 3.1 or 3.2 with a C compiler (Debian and Ubuntu: apt install gnucobol3 gcc; macOS: brew install gnucobol)"

// A Compiler is the host's cobc.
type Compiler struct {
	// Version is as cobc gives it, such as 3.1.2.0.
	Version string
	path    string
	cc      string // the C compiler that it calls
	info    string // all that it says of its build
}

// compilers remembers what each cobc said, until its file changes.
var compilers sync.Map

// Find returns the cobc on the PATH, or an error that says what to install.
func Find(ctx context.Context) (*Compiler, error) {
	path, err := exec.LookPath("cobc")
	if err == nil {
		path, err = filepath.Abs(path)
	}
	var file os.FileInfo
	if err == nil {
		file, err = os.Stat(path)
	}
	if err != nil {
		return nil, rc.FuncNav.Errorf("COBOL needs cobc, which is not on the PATH: %s", howToInstall)
	}
	key := fmt.Sprint(path, file.Size(), file.ModTime(), os.Getenv("COB_CC"))
	if known, ok := compilers.Load(key); ok {
		return known.(*Compiler), nil
	}
	c := &Compiler{path: path}
	room, err := child.NewRoom()
	if err != nil {
		return nil, err
	}
	defer room.Close()
	if c.info, err = c.run(ctx, room, "--info"); ctx.Err() != nil {
		return nil, err
	}
	version := versionLine.FindStringSubmatch(c.info)
	if err != nil || version == nil {
		return nil, rc.FuncNav.Errorf("%s does not work as GnuCOBOL's cobc: %s", path, howToInstall)
	}
	if c.Version = version[1]; compareVersions(c.Version, "3.1") < 0 || compareVersions(c.Version, "4") >= 0 {
		return nil, rc.FuncNav.Errorf("%s is GnuCOBOL %s: %s", path, c.Version, howToInstall)
	}
	if cc := ccLine.FindStringSubmatch(c.info); cc != nil {
		c.cc = cc[1]
	}
	if words := strings.Fields(os.Getenv("COB_CC")); len(words) > 0 {
		c.cc = words[0]
	}
	compilers.Store(key, c)
	return c, nil
}

var (
	versionLine = regexp.MustCompile(`(?m)^cobc \(\w+ ?COBOL\) (\d\S*)`)
	ccLine      = regexp.MustCompile(`(?m)^COB_CC +: (\S+)`)
)

// release is the first two numbers of a version.
func release(version string) []int {
	numbers := make([]int, 2)
	for i, part := range strings.FieldsFunc(version, func(r rune) bool { return r < '0' || r > '9' }) {
		if i < len(numbers) {
			numbers[i], _ = strconv.Atoi(part)
		}
	}
	return numbers
}

func compareVersions(a, b string) int { return slices.Compare(release(a), release(b)) }

// Runs reports whether this installation's libcob runs what a version of cobc
// compiled. libcob takes the modules of its own release and of earlier ones of
// the same major version.
func (c *Compiler) Runs(version string) bool {
	return release(version)[0] == release(c.Version)[0] && compareVersions(version, c.Version) <= 0
}

func (c *Compiler) checkCC() error {
	if _, err := exec.LookPath(c.cc); err != nil && c.cc != "" {
		return rc.FuncNav.Errorf("cobc needs the C compiler %s, which is not on the PATH: %s", c.cc, howToInstall)
	}
	return nil
}

// run runs cobc in a room, and returns all that it printed. It and the programs
// that it starts end with the context.
func (c *Compiler) run(ctx context.Context, room *child.Room, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, c.path, args...)
	var output strings.Builder
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = room.Dir, &output, &output, 5*time.Second
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return slices.Contains([]string{"COBCPY", "COB_COPY_DIR", "COB_MSG_FORMAT", "LANGUAGE"}, name)
	})
	// cobc gives its file names to a shell, so they are all relative.
	cmd.Env = append(cmd.Env, "LC_ALL=C", "TMPDIR=.")
	err := room.Run(cmd)
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return output.String(), err
}

// build is run for C, whose faults the user can only be given a hint about.
func (c *Compiler) build(ctx context.Context, room *child.Room, hint string, args ...string) error {
	if err := c.checkCC(); err != nil {
		return err
	}
	output, err := c.run(ctx, room, args...)
	if _, failed := errors.AsType[*exec.ExitError](err); failed {
		lines := strings.Split(strings.TrimSpace(output), "\n")
		return rc.FuncNav.Errorf("the C compiler failed (%v): %s\n%s", err, hint, strings.Join(lines[:min(len(lines), 30)], "\n"))
	}
	return err
}
