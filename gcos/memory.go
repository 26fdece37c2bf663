package gcos

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/jcl"
)

// Main memory is only counted: a step is admitted by what it declares, and the host then
// gives its program whatever that asks for. There is no CPU, so no segment is swapped.

const (
	defaultWorkingSetKiB = 35
	systemPercent        = 15
)

// systemMemoryKiB is the part of main memory that no step can have.
func (s *System) systemMemoryKiB() int {
	return int((int64(s.Machine().MainMemoryKiB())*systemPercent + 99) / 100)
}

// usedKiB is what no other step can have. Steps that were readmitted to a machine which
// has become smaller may have declared more than there is.
func (s *System) usedKiB(taken share.Memory) int {
	return min(s.Machine().MainMemoryKiB(), s.systemMemoryKiB()+taken.Declared+taken.Resident)
}

// A size is what a step declares of its memory. The zero size is the default.
type size struct {
	declared     bool
	kib, poolKiB int
	minMem       bool
}

func (z size) workingSetKiB() int { return cmp.Or(z.kib, defaultWorkingSetKiB) }

func (z size) lockedKiB() int {
	if z.minMem {
		return z.workingSetKiB()
	}
	return z.poolKiB
}

func (z size) check() error {
	if z.poolKiB > z.workingSetKiB() {
		return share.MemoryOverload.Errorf("the step's POOLSIZE of %dK is locked memory, and is more than its SIZE of %dK", z.poolKiB, z.workingSetKiB())
	}
	return nil
}

func sizeRow() jcl.Row[statement] {
	kib := jcl.Int(1, 4_000_000) // in bytes, it fits the field of an accounting record
	return stepRow(jcl.Verb{
		Name: "SIZE", Example: "SIZE 200;",
		Help: "Declares the step's working set. The step waits until main memory has room for that, and aborts if it never could. Memory is only counted: there is no CPU, so no segment is swapped, and no program is held to its SIZE.",
		Params: []jcl.Param{
			{Name: "SIZE", Aliases: []string{"KBYTES"}, Type: kib, Positional: true, Help: "In K. The default is 35, as for a step with no SIZE."},
			{Name: "CPPAGE", Type: jcl.Int(0, 99999), NoEffect: "there are no channel programs"},
			{Name: "NBBUF", Type: jcl.Int(0, 99999), NoEffect: "all steps share the buffers that site.toml sizes"},
			{Name: "POOLSIZE", Type: kib, Help: "How many K of the working set are buffers, which DMM counts as locked. More than all of it aborts the step. The real buffers are those of site.toml."},
		},
	}, func(t *translation, a jcl.Args) {
		z := &t.open.size
		if z.declared {
			t.errors.Add(a.Errorf("", "a step has one SIZE"))
		}
		z.declared, z.kib, z.poolKiB = true, a.Int("SIZE"), a.Int("POOLSIZE")
	})
}

// functionKiB has the system functions that can be made resident. The manual names them,
// and their sizes are ours.
var functionKiB = map[string]int{
	"BFAS": 8, "BFASI": 12, "BFASII": 14, "HFAST": 6, "HFASSD": 8, "HFASI": 12, "HFASRDM": 8,
	"UFAS": 12, "UFASREL": 13, "UFASI": 18, "UFASIK": 22, "UFASIP": 22, "UFASIKP": 26, "RDMIDS": 10,
	"UFASTDS": 20, "QUEUED": 10, "IDSR": 24, "IDSU": 32, "MAMM": 12, "MAMD": 16, "VCAM": 16,
}

func memoryCommands() []jcl.Row[command] {
	memory := func(v jcl.Verb, run func(*request) error) jcl.Row[command] {
		return commandRow("Memory", v, locked(run))
	}
	function := jcl.Param{
		Name: "FUNCTION", Type: jcl.Choice(slices.Sorted(maps.Keys(functionKiB))...).Named("function"), Positional: true, Required: true, Help: "The system function.",
	}
	return append([]jcl.Row[command]{
		memory(verb("DISPLAY_MAIN_MEMORY DMM", "Shows main memory: all of it, the working sets of the steps, what is locked, the system's 15%, what is free for steps, and the resident functions. It is only counted: there is no CPU, so no segment is swapped.", "DMM"), (*request).displayMemory),
		memory(verb("PREINITIALIZE_MAIN_MEMORY PMM", "Makes a system function resident, until CMM or the next restart. Steps then have that much less memory. Nothing runs faster for it.", "PMM UFASI", function), (*request).makeResident),
		memory(verb("CANCEL_MAIN_MEMORY CMM", "Undoes PMM.", "CMM UFASI", function), (*request).cancelResident),
	}, moduleCommands()...)
}

func (r *request) displayMemory() error {
	taken, main, system := r.shares.Memory(), r.Machine().MainMemoryKiB(), r.systemMemoryKiB()
	r.reply("MAIN = %dK, RESERVED = %dK, LOCKED = %dK", main, taken.Declared, taken.Locked+taken.Resident)
	r.reply("SYSTEM = %dK, FREE = %dK", system, main-r.usedKiB(taken))
	for _, name := range slices.Sorted(maps.Keys(r.limits.resident)) {
		r.reply("RESIDENT %s = %dK", name, functionKiB[name])
	}
	return nil
}

func (r *request) makeResident() error {
	name := r.Text("FUNCTION")
	if r.limits.resident[name] {
		return fmt.Errorf("%s is resident already", name)
	}
	if !r.shares.Reside(functionKiB[name]) {
		return errors.New(message.TryLater.With().Text)
	}
	r.limits.resident[name] = true
	r.reply("%s IS RESIDENT, IN %dK", name, functionKiB[name])
	return nil
}

func (r *request) cancelResident() error {
	name := r.Text("FUNCTION")
	if !r.limits.resident[name] {
		return fmt.Errorf("%s is not resident", name)
	}
	delete(r.limits.resident, name)
	r.shares.Vacate(functionKiB[name])
	r.reply("%s IS NO LONGER RESIDENT", name)
	return nil
}
