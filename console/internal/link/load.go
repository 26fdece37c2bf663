package link

import (
	"cmp"
	"fmt"
	"strings"

	"dps7/disk"
	"dps7/gcos"
)

// LoadForm is what may follow ISL.
const LoadForm = "[WARM|COLD|CLEAN] [RESTORE] [SYSTEM=volume]"

// A Load is what the operator chooses at an ISL. Its fields are as in gcos.Options.
type Load struct {
	Restart    gcos.Restart
	Restore    bool
	SystemDisk string
}

// ParseLoad reads the words of LoadForm, in any order and any case.
func ParseLoad(text string) (Load, error) {
	var l Load
	for _, word := range strings.Fields(strings.ReplaceAll(strings.ToUpper(text), ",", " ")) {
		volume, isDisk := strings.CutPrefix(word, "SYSTEM=")
		switch restart := gcos.Restart(word); {
		case word == "RESTORE":
			l.Restore = true
		case isDisk && l.SystemDisk == "":
			if err := disk.Name(volume).Check(); err != nil {
				return Load{}, fmt.Errorf("SYSTEM= names the system disk: %w", err)
			}
			l.SystemDisk = volume
		case l.Restart == "" && (restart == gcos.Warm || restart == gcos.Cold || restart == gcos.Clean):
			l.Restart = restart
		default:
			return Load{}, fmt.Errorf("%s has no place in ISL %s", word, LoadForm)
		}
	}
	return l, nil
}

func (l Load) String() string {
	text := string(cmp.Or(l.Restart, gcos.Warm))
	if l.Restore {
		text += " RESTORE"
	}
	if l.SystemDisk != "" {
		text += " SYSTEM=" + l.SystemDisk
	}
	return text
}

// Apply returns options that ask for this load.
func (l Load) Apply(o gcos.Options) gcos.Options {
	o.Restart, o.Restore, o.SystemDisk = l.Restart, l.Restore, l.SystemDisk
	return o
}
