package cobol

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"sync"
)

// recent holds the latest compilations that succeeded, since a drill runs one
// deck hundreds of times. Their results are shared, and nobody changes one.
var recent struct {
	sync.Mutex
	all []compilation
}

const (
	maxRecent     = 32
	maxRecentCode = 2 << 20 // of each
)

type compilation struct {
	key    [sha256.Size]byte
	result Result
}

// asksItsDate matches a program whose code holds the time of its compilation.
var asksItsDate = regexp.MustCompile(`(?i)WHEN-COMPILED|MODULE-(FORMATTED-DATE|DATE|TIME)`)

// key stands for all that the result depends on, if that can be said.
func (u *unit) key() (key [sha256.Size]byte, ok bool) {
	sum := sha256.New()
	fmt.Fprintln(sum, u.compiler.path, u.compiler.info, u.options.GCOS, u.options.Check)
	for _, s := range u.sources {
		if slices.ContainsFunc(s.cards, asksItsDate.MatchString) {
			return key, false
		}
		fmt.Fprintf(sum, "%q %d %q %s %q\n", s.Name, s.FirstLine, s.file, s.format, s.Lines)
	}
	return [sha256.Size]byte(sum.Sum(nil)), true
}

func recall(key [sha256.Size]byte) (Result, bool) {
	recent.Lock()
	defer recent.Unlock()
	for _, c := range recent.all {
		if c.key == key {
			return c.result, true
		}
	}
	return Result{}, false
}

func remember(key [sha256.Size]byte, r Result) {
	if r.Object.Code == nil || len(r.Object.Code) > maxRecentCode {
		return
	}
	recent.Lock()
	defer recent.Unlock()
	recent.all = append(recent.all, compilation{key, r})
	recent.all = slices.Delete(recent.all, 0, max(0, len(recent.all)-maxRecent))
}
