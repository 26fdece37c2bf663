package link

import (
	"errors"
	"strings"

	"dps7/disk"
	"dps7/gcos"
	"dps7/machine"
	"dps7/machine/rc"
)

// ErrTranslation is in the error for a deck with a job that does not translate.
var ErrTranslation = errors.New("a job that does not translate")

// Code is an error's return code, or empty if it has none of its own.
func Code(err error) rc.Code {
	_, coded := errors.AsType[*rc.Error](err)
	device := errors.Is(err, disk.ErrFailed) || errors.Is(err, disk.ErrDamaged) || errors.Is(err, machine.ErrDevice)
	if code := rc.Of(err); err != nil && (coded || device || code != rc.IOFail) {
		return code
	}
	return ""
}

// Describe is an error's text, with its return code if it has one.
func Describe(err error) string {
	if code := string(Code(err)); code != "" && !strings.Contains(err.Error(), code) {
		return code + ": " + err.Error()
	}
	return err.Error()
}

// Forbidden reports whether an error is for want of a right, or of a logon.
func Forbidden(err error) bool { return errors.Is(err, gcos.ErrRefused) || Code(err) == "ARVIOL" }
