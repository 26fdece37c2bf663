package cobol

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"dps7/gcos/internal/child"
	"dps7/gcos/internal/cobol/resume"
	"dps7/gcos/internal/loadmodule"
)

// Options say how to compile.
type Options struct {
	Format Format
	// GCOS gives the usages the meanings that they have in GCOS.
	GCOS bool
	// Check has the program check subscripts, reference modification and numeric data.
	Check bool
	// Copy reads a member, from the library that OF or IN names if that is not
	// empty. Its error has the code EFNUNKN if there is none.
	Copy func(member, library string) (Text, error)
}

// A Result is what a compilation gave.
type Result struct {
	Diagnostics []Diagnostic
	// Format is the one in which the source starts.
	Format Format
	// Entry is the first program's name. It and Object are set if there is no error.
	Entry  string
	Object loadmodule.Object
}

// Count counts the diagnostics of a severity.
func (r Result) Count(severity Severity) (n int) {
	for _, d := range r.Diagnostics {
		if d.Severity == severity {
			n++
		}
	}
	return n
}

// A unit is one compilation.
type unit struct {
	Result
	compiler *Compiler
	options  Options
	room     *child.Room
	main     *source
	sources  []*source
	missing  map[string]error // why a COPY has no file, by the name that cobc asks for
	reruns   []resume.Rerun
	declared []string // the names that the programs give to things
}

// The stages' files. The object's C symbols come from its programs, not from these.
const (
	expandedFile = "program.i"
	cFile        = "program.c"
	objectFile   = "program.so"
)

// Compile compiles a source. Faults in it are diagnostics, not an error.
func (c *Compiler) Compile(ctx context.Context, text Text, options Options) (_ Result, err error) {
	if err := c.checkCC(); err != nil {
		return Result{}, err
	}
	u := &unit{compiler: c, options: options, missing: map[string]error{}}
	if u.main, err = u.add(text, mainFile, options.Format, Fixed); err != nil {
		return u.Result, err
	}
	u.Format = u.main.format
	key, lasting := u.key()
	if result, ok := recall(key); ok {
		return result, nil
	}
	if u.room, err = child.NewRoom(); err != nil {
		return u.Result, err
	}
	defer u.room.Close()
	for _, stage := range []func(context.Context) error{u.expand, u.adapt, u.translate, u.build} {
		if err == nil && u.Count(Error) == 0 {
			err = stage(ctx)
		}
	}
	if err == nil && lasting {
		remember(key, u.Result)
	}
	return u.Result, err
}

func (u *unit) path(name string) string { return filepath.Join(u.room.Dir, name) }

// cobc runs a stage that judges the user's text.
func (u *unit) cobc(ctx context.Context, find func(string, int) (place, bool), args ...string) error {
	if u.options.GCOS {
		args = append(args, gcosFlags...)
	}
	if compareVersions(u.compiler.Version, "3.2") >= 0 {
		args = append(args, "-fno-diagnostics-show-caret", "-fno-diagnostics-show-line-numbers", "-Wno-error=unsupported")
	}
	output, err := u.compiler.run(ctx, u.room, args...)
	if _, failed := errors.AsType[*exec.ExitError](err); err != nil && !failed {
		return err
	}
	u.readMessages(output, find)
	if err != nil && u.Count(Error) == 0 {
		u.report(Error, place{u.main, -1}, "cobc failed: %v", err)
	}
	return nil
}

// expand has cobc carry out COPY, REPLACE and the directives.
func (u *unit) expand(ctx context.Context) error {
	for _, s := range u.sources {
		if err := s.write(u.room.Dir); err != nil {
			return err
		}
	}
	format := "-fixed"
	if u.Format == Free {
		format = "-free"
	}
	return u.cobc(ctx, u.placeInFile, "-E", format, "-I", plainCopies, "-I", libraryCopies, "-o", expandedFile, mainFile)
}

func (u *unit) adapt(context.Context) error {
	text, err := os.ReadFile(u.path(expandedFile))
	if err != nil {
		return err
	}
	return os.WriteFile(u.path(expandedFile), []byte(u.rewrite(string(text))), 0o600)
}

// rewrite changes what cobc would refuse, or take otherwise than GCOS does.
func (u *unit) rewrite(text string) string {
	all := u.tokenize(text)
	programs := split(all)
	first := slices.IndexFunc(programs, func(p *program) bool { return !p.function })
	if first < 0 {
		if u.Count(Error) == 0 {
			u.report(Error, place{u.main, -1}, "it has no PROGRAM-ID, when read in the %s format", u.Format)
		}
		return text
	}
	u.Entry = decode(programs[first].name)
	gives, calls := linkage(programs)
	u.Object = loadmodule.Object{Compiler: u.compiler.Version, Source: u.main.Name, Programs: decodeAll(gives), Calls: decodeAll(calls)}
	markConsole(programs)
	freeMode(programs)
	for _, p := range programs {
		u.declared = append(u.declared, p.declared()...)
		u.reruns = append(u.reruns, u.takeReruns(p)...)
		u.adaptFiles(p)
		if u.options.GCOS {
			p.adaptUsages()
		}
	}
	return all.String()
}

func decodeAll(names []string) []string {
	for i, name := range names {
		names[i] = decode(name)
	}
	return names
}

func (u *unit) translate(ctx context.Context) error {
	args := []string{"-C", "-fsource-location", "-ffold-call=UPPER", "-o", cFile, expandedFile}
	if u.options.Check {
		args = append(args, "-debug")
	}
	before := len(u.Diagnostics)
	if err := u.cobc(ctx, u.placeOfMarker, args...); err != nil || u.Count(Error) == 0 {
		return err
	}
	freed, err := u.freeLaterWords(ctx)
	if err != nil || freed == nil {
		return err
	}
	u.Diagnostics = u.Diagnostics[:before]
	return u.cobc(ctx, u.placeOfMarker, append(args, freed...)...)
}

func (u *unit) build(ctx context.Context) error {
	warnings, err := resume.Instrument(u.path(cFile), u.reruns)
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		u.report(Warning, place{u.main, -1}, "%s", warning)
	}
	if err := os.CopyFS(u.room.Dir, runtimeText); err != nil {
		return err
	}
	const hint = "a PROGRAM-ID may be a name that C has for itself, such as EOF, or the C library's headers may be missing"
	if err := u.compiler.build(ctx, u.room, hint, "-m", "-A", "-g0 -w -include runtime/module.h", "-o", objectFile, cFile); err != nil {
		return err
	}
	// cobc gives it the host's own extension.
	built, _ := filepath.Glob(u.path("program.[sd][oyl]*"))
	u.Object.Code, err = os.ReadFile(append(built, u.path(objectFile))[0])
	return err
}
