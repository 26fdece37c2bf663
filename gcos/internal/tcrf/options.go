// Package tcrf is the Transactional Context Recovery Facility. A backup system recovers
// the files of one that is down, on that one's own system disk, releases its SYS.JADIR in
// its name, and catalogs the directory in place of its own. The directory names its keeper,
// so the two never both journalize in it, and a run can be cut anywhere and made again,
// or finished by the failed system's restart.
package tcrf

import (
	"fmt"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/step"
	"dps7/jcl"
)

const (
	// Info is the option that changes nothing.
	Info = "INFO"
	// NoVolume is the answer that names no disk.
	NoVolume = "NONE"
)

// Options are the answers to the third question.
func Options() []string { return []string{Info, "TDS", "ALL"} }

// Classes are those to the first.
func Classes() (names []string) {
	for _, c := range disk.Classes() {
		names = append(names, c.Name)
	}
	return names
}

// ReadVolume returns an answer to the second in full.
func ReadVolume(text string) (string, error) {
	name := strings.ToUpper(strings.Trim(text, " ;"))
	if disk.Name(name).Check() != nil {
		return "", fmt.Errorf("%q is no volume name, which has 1 to 6 letters, digits, - or _", text)
	}
	return name, nil
}

// Params are the options, in the order of the questions.
func Params() []jcl.Param {
	return []jcl.Param{
		{Name: "DEVCLASS", Type: jcl.Choice(Classes()...).Named("class"), Positional: true, Reconstructed: true, Help: "The class of the failed system's disk. With MEDIA it is not asked for."},
		{Name: "MEDIA", Type: step.VolumeType, Positional: true, Reconstructed: true, Help: "That disk."},
		{Name: "OPTION", Type: jcl.Choice(Options()...), Positional: true, Reconstructed: true, Help: "INFO only lists the files and steps. TDS and ALL are alike, and recover them."},
		{Name: "FILESONLY", Type: jcl.Flag(), Reconstructed: true, Help: "Recover the files, and leave the failed system its SYS JAS, so that no return is needed. It suits a mandatory COLD restart."},
		{Name: "SEIZE", Type: jcl.Flag(), Reconstructed: true, Help: "Take this system's SYS.JADIR back from the system of MEDIA, whose disk is lost. JRU must follow, and the files that it was updating stay unstable."},
	}
}

// Check finds the faults that lie between them.
func Check(a jcl.Args) error {
	switch {
	case !a.Flag("SEIZE"):
	case !a.Has("MEDIA"):
		return a.Errorf("SEIZE", "SEIZE needs MEDIA, the disk of the system that has SYS.JADIR")
	case a.Flag("FILESONLY") || a.Text("OPTION") == Info:
		return a.Errorf("SEIZE", "SEIZE recovers no file and lists none, so it goes with neither FILESONLY nor INFO")
	}
	return nil
}
