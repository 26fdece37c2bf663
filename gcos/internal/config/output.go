package config

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// What the statements about the Output Writer do.

// OutputDevices are those of every site: two printers, and two card punches.
var OutputDevices = []string{"PR01", "PR02", "CD01", "CD02"}

// IsPunch reports whether an output device is a card punch.
func IsPunch(device string) bool { return strings.HasPrefix(device, "CD") }

const mostStations = 6

var (
	printerClasses = []string{"PR", "PR/H71", "PR/H120", "PR/H132", "PR/H136", "PR/H160"}
	printerMedia   = regexp.MustCompile(`^[A-Z][0-9]{4,5}$`)
	stationName    = regexp.MustCompile(`^[A-Z]{2}[A-Z0-9]{0,2}$`)
)

// ClassSet returns the classes that a text has, once each and in order.
func ClassSet(text string) string {
	letters := []byte(text)
	slices.Sort(letters)
	return string(slices.Compact(letters))
}

// ClassesOf returns the output classes that a device takes unless SO names others.
func (s Settings) ClassesOf(device string) string { return cmp.Or(s.DeviceClasses[device], Letters) }

// HasStation reports whether a $STATION has that name.
func (s Settings) HasStation(name string) bool {
	return slices.ContainsFunc(s.Stations, func(st Station) bool { return st.Name == name })
}

func (r *Run) banner(v values) {
	n, err := strconv.Atoi(v["PAGES"])
	if err != nil || n < 0 || n > 2 {
		n = 2
		r.fault(Warning, "BANNER", "ERRONEOUS BANNER NUMBER : 2 ASSUMED")
	}
	r.Settings.Banners = n
}

func (r *Run) outputClass(v values) {
	n := v.number("PRIORITY")
	if n < 1 || n > 7 {
		n = deliveredPriorities()[v["CLASS"]]
		r.fault(Warning, "OWCLASS", "INVALID OUTPUT CLASS PRIORITY, NORMAL DEFAULT VALUE ASSUMED")
	}
	r.Settings.OutputPriorities[v["CLASS"]] = n
}

func (r *Run) outputDevice(v values) {
	rank, device := v.number("RANK"), v["DVID"]
	if other := r.devices[rank]; other != "" && other != device {
		r.fault(Severe, "OWDEVICE", "RANK %d REFERS TO DIFFERENT DEVICES : %s AND %s", rank, other, device)
		return
	}
	for _, other := range slices.Sorted(maps.Keys(r.devices)) {
		if r.devices[other] == device && other != rank {
			r.fault(Severe, "OWDEVICE", "%s HAS DIFFERENT RANKS : %d AND %d", device, other, rank)
		}
	}
	r.devices[rank] = device
	if !slices.Contains(OutputDevices, device) {
		r.fault(Severe, "OWDEVICE", "%s NOT PRESENT AT INSTALLATION", device).Detail += ": THE OUTPUT DEVICES ARE " + strings.Join(OutputDevices, ", ")
		return
	}
	if IsPunch(device) {
		r.note("$OWDEVICE ONLY SETS WHAT SO %s SHOWS: NO OUTPUT IS PUNCHED", device)
	}
	if r.Settings.DeviceClasses == nil {
		r.Settings.DeviceClasses = map[string]string{}
	}
	r.Settings.DeviceClasses[device] = ClassSet(v["CLASS"])
}

// gap returns the first rank that is unused below one that is used, or 0.
func gap[V string | Station](ranks map[int]V) int {
	for i, rank := range slices.Sorted(maps.Keys(ranks)) {
		if rank != i+1 {
			return i + 1
		}
	}
	return 0
}

func (r *Run) checkDevices() {
	if unused := gap(r.devices); unused != 0 {
		r.fault(Severe, "OWDEVICE", "RANK %d IS NOT USED. RANKS START FROM 1 AND HAVE NO SPACE", unused)
	}
	s := r.Settings
	if class := s.Output.Class; !strings.Contains(s.ClassesOf("PR01")+s.DeviceClasses["PR02"], class) {
		r.note("NO PRINTER TAKES THE DEFAULT OUTPUT CLASS AT THE LOAD: LISTINGS WAIT FOR SO PR01 %s", class)
	}
}

func (r *Run) outputDefaults(v values) {
	o, delivered := &r.Settings.Output, Delivered().Output
	*o = OutputDefaults{cmp.Or(v["CLASS"], o.Class), cmp.Or(v["DEVCLASS"], o.DevClass), cmp.Or(v["MEDIA"], o.Media), cmp.Or(v["TAPE"], o.Tape)}
	if !slices.Contains(printerClasses, o.DevClass) {
		o.DevClass = delivered.DevClass
		r.fault(Warning, "OWDFLT", "DEVICE CLASS ERROR. %s TAKEN AS DEFAULT CLASS", o.DevClass)
	}
	if !printerMedia.MatchString(o.Media) {
		o.Media = delivered.Media
		r.fault(Warning, "OWDFLT", "UNACCEPTABLE DEFAULT MEDIA").Detail += fmt.Sprintf(": %s ASSUMED", o.Media)
	}
	if o.Tape != "SYSOUT" && o.Tape != "NSYSOUT" {
		o.Tape = delivered.Tape
		r.fault(Warning, "OWDFLT", "INCORRECT TAPE PARAMETER. TAPE=SYSOUT ASSUMED")
	}
	if v.has("DEVCLASS") || v.has("MEDIA") {
		r.note("DEVCLASS AND MEDIA OF $OWDFLT ONLY SHOW ON THE BANNER: A LISTING IS A HOST FILE, WITH NO BELT OR PAPER")
	}
	if v.has("TAPE") {
		r.note("TAPE HAS NO EFFECT: THE OUTPUT WRITER WRITES NO TAPE")
	}
}

func (r *Run) station(v values) {
	st := Station{v["NAME"], cmp.Or(v["PROTOCOL"], "61")}
	switch {
	case r.noMoreStations:
	case !stationName.MatchString(st.Name) || strings.HasPrefix(st.Name, "PR") || IsPunch(st.Name):
		r.noMoreStations = true
		r.fault(Warning, "STATION", "%s INVALID STATION NAME. NO MORE STATIONS ANALYZED", st.Name)
	case st.Protocol != "61" && st.Protocol != "MVIP":
		r.fault(Severe, "STATION", "%s INVALID PROTOCOL PARAMETER FOR STATION %s", st.Protocol, st.Name)
	default:
		r.stations[v.number("RANK")] = st
	}
	if v.has("PROTOCOL") {
		r.note("PROTOCOL HAS NO EFFECT: A STATION HAS NO LINE, AND ITS LISTINGS GO TO THE PRINTER'S FOLDER")
	}
}

func (r *Run) placeStations() {
	if unused := gap(r.stations); unused != 0 {
		r.fault(Warning, "STATION", "RANK %d IS NOT USED. THE LATER STATIONS MOVE UP", unused)
	}
	s := &r.Settings
	for _, rank := range slices.Sorted(maps.Keys(r.stations)) {
		if st := r.stations[rank]; s.HasStation(st.Name) {
			r.fault(Severe, "STATION", "%s HAS DIFFERENT RANKS", st.Name)
		} else {
			s.Stations = append(s.Stations, st)
		}
	}
	if extra := len(s.Stations) - mostStations; extra > 0 {
		s.Stations = s.Stations[:mostStations]
		r.fault(Warning, "STATION", "WARNING : TOO MANY STATIONS DECLARED. LAST %02d NOT SUPPORTED", extra)
	}
	if r.Gives("ROFCLASS") && len(s.Stations) == 0 {
		r.note("$ROFCLASS HAS NO EFFECT WITHOUT A $STATION: A JOB IS REMOTE IF SRJ SUBMITS IT FOR ONE")
	}
}
