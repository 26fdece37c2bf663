package cobol

import (
	"context"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"sync"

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
	sum := sha256.Sum256(fmt.Append(nil, runtimeSum(), Host, c.path, c.info))
	name := fmt.Sprintf("runner-%x", sum[:10])
	var failures error
	for _, cache := range []func() (string, error){userCache, temporaryCache} {
		dir, err := cache()
		if err != nil {
			failures = errors.Join(failures, err)
			continue
		}
		runner := filepath.Join(dir, name)
		if file, err := os.Stat(runner); err == nil && file.Size() > 0 && file.Mode()&0o100 != 0 {
			return runner, nil
		}
		// Beside its place, so that the rename is atomic whoever else is building it.
		work, err := os.MkdirTemp(dir, "build-")
		if err != nil {
			failures = errors.Join(failures, err)
			continue
		}
		return runner, errors.Join(c.buildRunner(ctx, work, runner), os.RemoveAll(work))
	}
	return "", rc.FuncNav.Errorf("there is no folder to build the COBOL runtime in: %v", failures)
}

// Host names the kind of machine whose code this build runs.
const Host = runtime.GOOS + "/" + runtime.GOARCH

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

func (c *Compiler) buildRunner(ctx context.Context, work, runner string) error {
	if err := os.CopyFS(work, runtimeText); err != nil {
		return err
	}
	sources, _ := fs.Glob(runtimeText, path.Join("runtime", "*.c"))
	args := append([]string{"-x", "-O2", "-o", "runner"}, sources...)
	if runtime.GOOS == "linux" {
		args = append(args, "-ldl", "-lpthread")
	}
	if err := c.build(ctx, work, args...); err != nil {
		return err
	}
	built, err := os.Open(filepath.Join(work, "runner"))
	if err != nil {
		return err
	}
	// Else a power cut could leave a file of the right name and the wrong bytes.
	if err := errors.Join(built.Sync(), built.Close()); err != nil {
		return err
	}
	return os.Rename(built.Name(), runner)
}
