package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"dps7/console/internal/plural"
	"dps7/console/internal/scenario"
)

// ScriptOptions say how Script runs scenarios.
type ScriptOptions struct {
	// Update rewrites the expected text that differs.
	Update bool
	// Verbose shows each line of a script, the console and the outputs.
	Verbose bool
}

// ScriptVerbs lists the verbs of a scenario, one a line.
func ScriptVerbs() string { return scenario.Help() }

// Script runs scenario files, and those under folders, each on a new site in
// memory. It goes on after one that fails.
func (s Session) Script(ctx context.Context, paths []string, options ScriptOptions) error {
	files, err := scenarioFiles(paths)
	if err != nil {
		return &UsageError{err}
	}
	out := &printer{w: s.Stdout}
	run := scenario.Options{Update: options.Update, NoNative: s.NoNative}
	if options.Verbose {
		run.Trace = s.Stdout
	}
	var failed, unreadable error
	passed, skipped := 0, 0
	for _, file := range files {
		updated, err := scenario.RunFile(ctx, file, run)
		_, ran := errors.AsType[*scenario.Failure](err)
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case err == nil && updated:
			out.printf("ok   %s (updated)\n", file)
			passed++
		case err == nil:
			out.printf("ok   %s\n", file)
			passed++
		case errors.Is(err, scenario.ErrSkipped):
			out.printf("skip %s: %v\n", file, err)
			skipped++
		case ran:
			out.printf("FAIL %v\n", err)
			failed = ErrFailed
		default:
			out.printf("FAIL %v\n", err)
			unreadable = errRejected
		}
	}
	out.printf("%d of %s passed", passed, plural.Count(len(files), "scenario"))
	if skipped > 0 {
		out.printf(", and %d skipped", skipped)
	}
	out.line("")
	return cmp.Or(unreadable, failed, unwritten(out.err))
}

func scenarioFiles(paths []string) (files []string, err error) {
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			files = append(files, path)
			continue
		}
		before := len(files)
		err = fs.WalkDir(os.DirFS(path), ".", func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() && filepath.Ext(name) == ".txtar" {
				files = append(files, filepath.Join(path, name))
			}
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		if len(files) == before {
			return nil, fmt.Errorf("the folder %s has no .txtar file", path)
		}
	}
	return files, nil
}
