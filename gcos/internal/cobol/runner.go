package cobol

import (
	"context"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"

	"dps7/gcos/internal/child"
	"dps7/machine/rc"
)

//go:embed runtime/*.c runtime/*.h
var runtimeText embed.FS

// runtimeSum names the text of the runtime.
var runtimeSum = sync.OnceValue(func() []byte {
	sum := sha256.New()
	names, _ := fs.Glob(runtimeText, "runtime/*")
	for _, name := range names {
		text, _ := runtimeText.ReadFile(name)
		fmt.Fprintf(sum, "%s %d\n%s", name, len(text), text)
	}
	return sum.Sum(nil)
})

// building lets one step build the runner while the others wait for it.
var building = make(chan struct{}, 1)

// Runner returns the executable that runs COBOL load modules. It is built once
// for each runtime and installation of cobc, and kept in the user's cache.
func Runner(ctx context.Context) (string, error) {
	c, err := Find(ctx)
	if err != nil {
		return "", err
	}
	select {
	case building <- struct{}{}:
		defer func() { <-building }()
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
	sum := sha256.Sum256(fmt.Append(nil, runtimeSum(), runtime.GOARCH, c.path, c.info))
	name := fmt.Sprintf("runner-%x", sum[:10])
	var failures []string
	for _, cache := range []func() (string, error){userCache, temporaryCache} {
		dir, err := cache()
		if err != nil {
			failures = append(failures, err.Error())
			continue
		}
		runner := filepath.Join(dir, name)
		if file, err := os.Stat(runner); err == nil && file.Size() > 0 && file.Mode()&0o100 != 0 {
			return runner, nil
		}
		if !writable(dir) {
			failures = append(failures, dir+" cannot be written")
			continue
		}
		executable, err := c.buildRunner(ctx)
		if err != nil {
			return "", err
		}
		if err = install(runner, executable); err == nil {
			return runner, nil
		}
		failures = append(failures, err.Error())
	}
	return "", rc.FuncNav.Errorf("there is no folder to keep the COBOL runtime in: %s", strings.Join(failures, "; "))
}

// install is atomic, whoever else is installing the same, and whenever the host stops.
func install(runner string, executable []byte) error {
	// A process forked meanwhile would hold it open for writing, and it could not be run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	f, err := os.CreateTemp(filepath.Dir(runner), "new-")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(executable)
	if err := errors.Join(err, f.Chmod(0o700), f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), runner)
}

func userCache() (string, error) {
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir = filepath.Join(dir, "dps7")
	return dir, os.MkdirAll(dir, 0o700)
}

// temporaryCache has a name that others can guess, so it must prove to be ours alone.
func temporaryCache() (string, error) {
	dir, err := filepath.Abs(filepath.Join(os.TempDir(), fmt.Sprint("dps7-cache-", os.Getuid())))
	if err == nil {
		err = os.MkdirAll(dir, 0o700)
	}
	if err != nil {
		return "", err
	}
	if file, err := os.Lstat(dir); err != nil || !file.IsDir() || !private(file) {
		return "", fmt.Errorf("%s is not a folder of this user's alone", dir)
	}
	return dir, nil
}

func (c *Compiler) buildRunner(ctx context.Context) ([]byte, error) {
	room, err := child.NewRoom()
	if err != nil {
		return nil, err
	}
	defer room.Close()
	if err := os.CopyFS(room.Dir, runtimeText); err != nil {
		return nil, err
	}
	sources, _ := fs.Glob(runtimeText, "runtime/*.c")
	args := append([]string{"-x", "-O2", "-o", "runner"}, sources...)
	if runtime.GOOS == "linux" {
		args = append(args, "-ldl", "-lpthread")
	}
	if err := c.build(ctx, room, "if the installation is incomplete, "+howToInstall, args...); err != nil {
		return nil, err
	}
	return os.ReadFile(filepath.Join(room.Dir, "runner"))
}
