// Package config is the system's configuration: the statements of CONFIG, the
// settings that they make, and SYS.SYSTEM, which holds them.
package config

import (
	"math"

	"dps7/jas"
)

// The most that MAXJOB and MAXTAPE can be.
const (
	mostJobs  = 9999
	mostTapes = 64
)

// Settings are what the statements of CONFIG set. A loaded system never changes its own.
type Settings struct {
	Account Account `json:"account"`
	// ActSizeKiB is the size of each of the two accounting files.
	ActSizeKiB int      `json:"actsize"`
	Banners    int      `json:"banner"`
	DevTrace   DevTrace `json:"devtrace"`
	FilShare   int      `json:"filshare"`
	// Classes has the job classes A to Z.
	Classes map[string]JobClass `json:"classes"`
	JORSize int                 `json:"jorsize"`
	MaxFile int                 `json:"maxfile"`
	MaxJob  int                 `json:"maxjob"`
	MaxTape int                 `json:"maxtape"`
	MaxTask int                 `json:"maxtask"`
	// MultLev, Batch and Interact are the three values of $MULTLEV.
	MultLev  int `json:"multlev"`
	Batch    int `json:"batch"`
	Interact int `json:"interact"`
	StepFile int `json:"stepfile"`
	// BJSimu is how many steps can use the Before Journal at once.
	BJSimu int `json:"bjsimu"`
	// OutputPriorities has the output classes A to Z.
	OutputPriorities map[string]int `json:"owclass"`
	// DeviceClasses has the output classes of each device that an $OWDEVICE names.
	DeviceClasses map[string]string `json:"owdevice,omitempty"`
	Output        OutputDefaults    `json:"owdflt"`
	PrLog         PrLog             `json:"prlog"`
	ROFClass      string            `json:"rofclass"`
	Stations      []Station         `json:"stations,omitempty"`

	// Restored is new at each ISL that restores, and zero before the first. What
	// was put in the backing store under another value is no longer valid.
	Restored uint64 `json:"restored,omitempty"`
}

// TapeBound is MAXTAPE, unless that could not be raised for a file of more reels.
func (s Settings) TapeBound() int {
	if s.MaxTape == mostTapes {
		return math.MaxInt
	}
	return s.MaxTape
}

// OutputDefaults is $OWDFLT.
type OutputDefaults struct {
	Class    string `json:"class"`
	DevClass string `json:"devclass"`
	Media    string `json:"media"`
	Tape     string `json:"tape"`
}

// PrLog says at what percentage of SYS.ERLOG the operator is told, or Command obeyed.
type PrLog struct {
	Threshold int    `json:"threshold"`
	Command   string `json:"command,omitempty"`
}

// A Station is a remote destination of listings.
type Station struct {
	Name     string `json:"name"`
	Protocol string `json:"protocol"`
}

// Letters names the job classes, and the output classes.
const Letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"

// Account says which records go to the accounting file.
type Account struct {
	Step   bool `json:"step"`
	Job    bool `json:"job"`
	Except bool `json:"except"`
	End    bool `json:"end"`
	User   bool `json:"user"`
}

// DevTrace says which device events are shown at the console.
type DevTrace struct {
	Abnormal  bool `json:"abn"`
	Attention bool `json:"atn"`
	Warning   bool `json:"warn"`
	Alarm     bool `json:"alarm"`
}

// A JobClass is one $JOBCLASS. Priority 0 is the most urgent.
type JobClass struct {
	XPrty    int  `json:"xprty"`
	Priority int  `json:"priority"`
	MaxLoad  int  `json:"maxload"`
	Started  bool `json:"started"`
	// Each of these keeps the operator from a change: of Started, XPrty, Priority and MaxLoad.
	NSC      bool `json:"nsc,omitempty"`
	NMaxPrty bool `json:"nmaxprty,omitempty"`
	NMPrio   bool `json:"nmprio,omitempty"`
	NMLoad   bool `json:"nmload,omitempty"`
}

// Delivered returns the settings of a system that no CONFIG has changed.
func Delivered() Settings {
	return Settings{
		Account: Account{true, true, true, true, true}, ActSizeKiB: 200, Banners: 2, FilShare: 5, Classes: deliveredClasses(),
		JORSize: 500, MaxFile: 55, MaxJob: 200, MaxTape: 64, MaxTask: 50, MultLev: 14, Batch: 5, Interact: 10, StepFile: 42,
		BJSimu: jas.DefaultBeforeSteps, OutputPriorities: deliveredPriorities(), PrLog: PrLog{Threshold: 50}, ROFClass: "P",
		Output: OutputDefaults{Class: "C", DevClass: "PR/H132", Media: "I10000", Tape: "SYSOUT"},
	}
}

func deliveredPriorities() map[string]int {
	priorities := map[string]int{}
	for i, letter := range Letters {
		priorities[string(letter)] = min(i+1, 7)
	}
	return priorities
}

func deliveredClasses() map[string]JobClass {
	classes := map[string]JobClass{
		"D": {XPrty: 5, Priority: 1, MaxLoad: 1},
		"E": {XPrty: 4, Priority: 2, MaxLoad: 1},
		"F": {XPrty: 7, Priority: 3, MaxLoad: 1},
		"G": {XPrty: 9, Priority: 4, MaxLoad: 1},
		"H": {XPrty: 1, Priority: 6, MaxLoad: 1},
		"I": {XPrty: 0, Priority: 5, MaxLoad: 1},
		"J": {XPrty: 1, Priority: 6, MaxLoad: 1},
		"P": {XPrty: 9, Priority: 7, MaxLoad: 5},
		"Q": {XPrty: 4, Priority: 7, MaxLoad: 10, NMPrio: true},
		"R": {XPrty: 2, Priority: 0, MaxLoad: 6, NSC: true},
		"S": {XPrty: 0, Priority: 7, MaxLoad: 1, NSC: true, NMPrio: true, NMLoad: true},
		"T": {XPrty: 4, Priority: 7, MaxLoad: 6, NMPrio: true},
		"U": {XPrty: 2, Priority: 7, MaxLoad: 6, NMPrio: true},
		"W": {XPrty: 2, Priority: 0, MaxLoad: 8, NSC: true},
		"X": {XPrty: 3, Priority: 0, MaxLoad: 1, NSC: true, NMPrio: true, NMLoad: true},
	}
	for letter := 'A'; letter <= 'Z'; letter++ {
		c, special := classes[string(letter)]
		if !special {
			c = JobClass{XPrty: 9, Priority: 7, MaxLoad: 1}
		}
		c.Started = true
		classes[string(letter)] = c
	}
	return classes
}
