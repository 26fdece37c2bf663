package console

import (
	"errors"
	"fmt"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// ErrFailed is returned when a job aborted or a check failed, and the user has
// been shown how.
var ErrFailed = errors.New("failed")

// errRejected is the same for a job that does not translate.
var errRejected = &UsageError{ErrFailed}

// A UsageError says that a request made no sense, and that nothing was done.
type UsageError struct{ Err error }

func (e *UsageError) Error() string { return e.Err.Error() }
func (e *UsageError) Unwrap() error { return e.Err }

func usagef(format string, args ...any) error { return &UsageError{fmt.Errorf(format, args...)} }

// ExitStatus is 0 for no error, 3 if the site cannot be used or its system has
// gone down, 2 for bad usage or a deck that does not translate, and otherwise 1.
func ExitStatus(err error) int {
	_, unusable := errors.AsType[*gcos.SiteError](err)
	_, usage := errors.AsType[*UsageError](err)
	switch {
	case err == nil:
		return 0
	case unusable || errors.Is(err, gcos.ErrDown):
		return 3
	case usage || errors.Is(err, link.ErrTranslation):
		return 2
	}
	return 1
}

// Describe is what is still to be told of an error, with its return code if it
// has one. It is empty if all has been told.
func Describe(err error) string {
	if err == nil || err == ErrFailed || err == errRejected {
		return ""
	}
	if errors.Is(err, gcos.ErrRefused) {
		return err.Error() + "; --user, --project, --billing and --password-file say who you are"
	}
	return link.Describe(err)
}
