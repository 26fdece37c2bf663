package link

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos"
)

// ProgressOf is how far a line of commands is, or IMPORT or EXPORT. It is zero if
// the system does not say.
func ProgressOf(at gcos.Level, line string, status gcos.Status) gcos.Progress {
	for _, command := range split(line) {
		syntax, _ := at.Syntax(command)
		verb, _, _ := strings.Cut(syntax, " ")
		i := slices.IndexFunc(status.Progress, func(p gcos.Progress) bool { return p.Command == verb || p.Command == command })
		if i >= 0 {
			return status.Progress[i]
		}
	}
	return gcos.Progress{}
}

// Memory says how much of main memory is taken.
func Memory(status gcos.Status) string {
	return fmt.Sprintf("memory %dK of %dK", status.UsedKiB, status.MemoryKiB)
}
