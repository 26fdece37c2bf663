package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Listing returns the report of a run, up to its verdict. The devices are those of
// the site, each named by two letters for its kind and a number.
func (r *Run) Listing(devices []string) []string {
	lines := []string{"CONFIGURATION LANGUAGE", ""}
	for _, st := range r.statements {
		head := fmt.Sprintf("%04d", st.number)
		for line := range strings.SplitSeq(st.text, "\n") {
			lines, head = append(lines, strings.TrimRight(head+" "+line, " ")), "    "
		}
	}
	lines = append(lines, faultLines(r.general)...)
	if !slices.ContainsFunc(r.general, func(f *Fault) bool { return f.Severity > Warning }) {
		lines = slices.Concat(lines, r.Settings.Summary(), deviceTable(devices))
	}
	lines = append(lines, faultLines(r.specific)...)
	if len(r.notes) > 0 {
		lines = append(lines, "")
	}
	for _, note := range r.notes {
		lines = append(lines, "NOTE : "+note)
	}
	return append(lines, "")
}

func faultLines(faults []*Fault) (lines []string) {
	if len(faults) > 0 {
		lines = append(lines, "")
	}
	for _, f := range faults {
		lines = append(lines, f.Lines()...)
	}
	return lines
}

// Summary shows every setting. It starts with an empty line.
func (s Settings) Summary() []string {
	return slices.Concat(s.scheduling(), s.classTable(), s.others())
}

func (s Settings) scheduling() []string {
	return []string{
		"", "SCHEDULING PARAMETERS", "",
		fmt.Sprint("MAXIMUM NUMBER OF KNOWN JOBS : ", s.MaxJob),
		fmt.Sprint("MAXIMUM NUMBER OF STARTED JOBS : ", s.MultLev),
		fmt.Sprint("MAXIMUM NUMBER OF STARTED BATCH JOBS : ", s.Batch),
		fmt.Sprint("DEFAULT CLASS FOR REMOTE JOBS : ", s.ROFClass),
	}
}

func (s Settings) classTable() []string {
	const format = "%-5v  %-7v  %-8v  %-5v  %-7v  %-2v  %-6v  %-5v  %v"
	mark := map[bool]string{true: "Y"}
	lines := []string{"", "CLASSES CONFIGURATION :", "", fmt.Sprintf(format, "CLASS", "MAXLOAD", "PRIORITY", "XPRTY", "STARTED", "SC", "MXPRTY", "MPRIO", "MLOAD")}
	for name := range strings.SplitSeq(Letters, "") {
		c := s.Classes[name]
		line := fmt.Sprintf(format, name, c.MaxLoad, c.Priority, c.XPrty, mark[c.Started], mark[!c.NSC], mark[!c.NMaxPrty], mark[!c.NMPrio], mark[!c.NMLoad])
		lines = append(lines, strings.TrimRight(line, " "))
	}
	return lines
}

// chosen joins the names whose flag is set.
func chosen(none, names string, flags ...bool) string {
	var set []string
	for i, name := range strings.Fields(names) {
		if flags[i] {
			set = append(set, name)
		}
	}
	return cmp.Or(strings.Join(set, ","), none)
}

func (s Settings) others() []string {
	a, t, o := s.Account, s.DevTrace, s.Output
	priorities := "OWCLASS"
	for name := range strings.SplitSeq(Letters, "") {
		priorities += fmt.Sprintf(" %s=%d", name, s.OutputPriorities[name])
	}
	lines := []string{
		"", "OTHER SETTINGS", "",
		fmt.Sprintf("ACCOUNT=%s ACTSIZE=%d", chosen("NO", "STEP JOB EXCEPT END USER", a.Step, a.Job, a.Except, a.End, a.User), s.ActSizeKiB),
		fmt.Sprintf("BJSIMU=%d FILSHARE=%d INTERACT=%d JORSIZE=%d MAXFILE=%d MAXTAPE=%d MAXTASK=%d STEPFILE=%d",
			s.BJSimu, s.FilShare, s.Interact, s.JORSize, s.MaxFile, s.MaxTape, s.MaxTask, s.StepFile),
		"DEVTRACE=" + chosen("NONE", "ABN ATN WARN ALARM", t.Abnormal, t.Attention, t.Warning, t.Alarm),
		fmt.Sprintf("PRLOG THRESHOLD=%d COMMAND=%s", s.PrLog.Threshold, cmp.Or(s.PrLog.Command, "NONE")),
		fmt.Sprintf("BANNER=%d OWDFLT CLASS=%s DEVCLASS=%s MEDIA=%s TAPE=%s", s.Banners, o.Class, o.DevClass, o.Media, o.Tape),
		priorities,
	}
	for _, device := range OutputDevices {
		lines = append(lines, fmt.Sprintf("OWDEVICE %s CLASS=%s", device, s.ClassesOf(device)))
	}
	for i, st := range s.Stations {
		lines = append(lines, fmt.Sprintf("STATION %d %s PROTOCOL=%s", i+1, st.Name, st.Protocol))
	}
	return lines
}

// deviceTable gives each kind of device a channel, which with its number makes its path.
func deviceTable(devices []string) []string {
	const across = 4
	lines := []string{"", "DEVICE CONFIGURATION", "", strings.TrimSpace(strings.Repeat("LDN NAME PATH    ", across))}
	var kinds, cells []string
	units := map[string]int{}
	for i, name := range devices {
		kind := name[:2]
		if units[kind]++; units[kind] == 1 {
			kinds = append(kinds, kind)
		}
		cells = append(cells, fmt.Sprintf("%02X  %-4s %02X%02X", i+1, name, slices.Index(kinds, kind), units[kind]))
	}
	for row := range slices.Chunk(cells, across) {
		lines = append(lines, strings.Join(row, "    "))
	}
	return lines
}
