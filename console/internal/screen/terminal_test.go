//go:build unix

package screen

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
)

// A pane is a shell in a tmux server of its own.
type pane struct {
	t      *testing.T
	socket string
}

func (p pane) tmux(args ...string) string {
	p.t.Helper()
	out, err := exec.Command("tmux", append([]string{"-u", "-f", os.DevNull, "-S", p.socket}, args...)...).CombinedOutput()
	require.NoError(p.t, err, "%s", out)
	return strings.TrimSpace(string(out))
}

func (p pane) keys(keys ...string) { p.tmux(append([]string{"send-keys"}, keys...)...) }

// until polls, since tmux has no event for what a pane shows.
func (p pane) until(text string, args ...string) {
	p.t.Helper()
	var out string
	for tick, limit := time.Tick(20*time.Millisecond), time.After(patience); !strings.Contains(out, text); out = p.tmux(args...) {
		select {
		case <-tick:
		case <-limit:
			p.t.Fatalf("tmux never showed %q in %q:\n%s", text, args, p.tmux("capture-pane", "-p"))
		}
	}
}

func (p pane) see(text string) {
	p.t.Helper()
	p.until(text, "capture-pane", "-p")
}

// restored checks the terminal's modes, once the shell has it again.
func (p pane) restored(mark string) {
	p.t.Helper()
	p.until("alternate=0 mouse=0 cursor=1 wrap=1", "display", "-p", "alternate=#{alternate_on} mouse=#{mouse_any_flag} cursor=#{cursor_flag} wrap=#{wrap_flag}")
	p.see("shell>")
	p.keys(fmt.Sprintf(`s=$?; stty -g | cmp - modes && echo %s "status=$s."`, mark), "Enter")
	p.see(mark + " status=")
}

func TestInARealTerminal(t *testing.T) {
	thorough.Only(t)
	if _, err := exec.LookPath("tmux"); err != nil {
		require.Empty(t, os.Getenv("DPS7_REQUIRE_TOOLS"), "tmux is required: %v", err)
		t.Skip("tmux is not installed")
	}
	bin := t.TempDir()
	out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", bin, "dps7/cmd/dps7").CombinedOutput()
	require.NoError(t, err, "%s", out)
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Run("every way out restores it", everyWayOutRestoresTheTerminal)
	t.Run("no password stays on it", noPasswordStaysOnTheTerminal)
}

// newPane starts a shell that has a new site and the shop's decks.
func newPane(t *testing.T) pane {
	// A socket's path must be short, which t.TempDir's may not be.
	dir, err := os.MkdirTemp("", "dps7")
	require.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	shopFolder(t)
	t.Setenv("DPS7_SITE", filepath.Join(dir, "site"))
	t.Setenv("LC_ALL", "C.UTF-8")

	p := pane{t, filepath.Join(dir, "tmux")}
	// With no line editor, the shell leaves the terminal's modes as it finds them.
	p.tmux("new-session", "-d", "-x", "80", "-y", "24", "env PS1='shell> ' ENV= sh -i")
	t.Cleanup(func() { p.tmux("kill-server") })
	return p
}

func everyWayOutRestoresTheTerminal(t *testing.T) {
	p := newPane(t)
	start := func(typedAhead ...string) {
		p.keys(append([]string{`clear; stty -g >modes; sh -c 'echo $$ >pid; exec dps7 console'`, "Enter"}, typedAhead...)...)
		p.see("GCOS READY")
	}

	start("SJ 1-stock.jcl", "Enter")
	p.see("X1 OUTPUT COMPLETED")
	p.keys("F2", "Down", "Enter")
	p.see("▌ * 01 MT01 MOUNT TAP001")
	p.tmux("set-buffer", "01 YES\nDT\n", ";", "paste-buffer", "-p")
	p.see("S: DT")
	p.tmux("resize-window", "-x", "160", "-y", "50")
	p.see("F10 ^Q Quit")
	p.see("X2 OUTPUT COMPLETED")

	p.keys("C-z")
	p.restored("suspended")
	p.keys("fg", "Enter")
	p.see("F10 ^Q Quit")
	p.keys("POWER_CUT", "Enter")
	p.see("THE SYSTEM IS DOWN")
	p.keys("C-p", "Enter")
	p.see("GCOS READY")
	p.keys("C-q")
	p.restored("quit")
	p.see("quit status=0.")

	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGHUP} {
		start()
		text, err := os.ReadFile("pid")
		require.NoError(t, err)
		pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
		require.NoError(t, err)
		require.NoError(t, syscall.Kill(pid, signal))
		p.restored(signal.String())
		assert.ErrorIs(t, syscall.Kill(pid, 0), syscall.ESRCH)
	}
}

func noPasswordStaysOnTheTerminal(t *testing.T) {
	p := newPane(t)
	require.NoError(t, os.WriteFile("users.jcl", []byte(usersDeck), 0o666))
	// The prompt comes an instant before the echo goes.
	answer := func(prompt, password string) {
		p.see(prompt)
		tty := p.tmux("display", "-p", "#{pane_tty}")
		p.until("-echo ", "run-shell", "stty -a <"+tty+" >stty", ";", "load-buffer", mustAbs(t, "stty"), ";", "show-buffer")
		p.keys(password, "Enter")
	}
	p.keys("stty -g >modes; dps7 run users.jcl >log 2>&1; dps7 command --user vip DJ <users.jcl", "Enter")
	answer("Password of VIP:", "/quince")
	p.see("NO JOBS")
	p.keys("dps7 console --plain", "Enter")
	p.see("QUIT leaves")
	p.keys("LOGON VIP", "Enter")
	answer("PASSWORD:", "/quince")
	p.see("LOGGED ON: USER=VIP")
	p.keys("LOGON EVE PASSWORD=medlar", "Enter")
	p.see("LOGGED ON: USER=EVE")
	assert.NotRegexp(t, "quince|medlar", p.tmux("capture-pane", "-p"))
	p.keys("QUIT", "Enter")
	p.see("SHUTDOWN")
	p.keys("clear; dps7 reset-password VIP", "Enter")
	answer("New password of VIP:", "sloe")
	p.see("The same again:")
	p.keys("C-c")
	p.see("interrupted")
	p.restored("asked")
	p.see("asked status=1.")
}

func mustAbs(t *testing.T, name string) string {
	path, err := filepath.Abs(name)
	require.NoError(t, err)
	return path
}
