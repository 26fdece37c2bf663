package gcos

import (
	"cmp"
	"fmt"
	"math"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/preload"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/utility"
	"dps7/jas"
	"dps7/jcl"
)

// The commands for pre-initialized load modules.

// BackingStore implements utility.BackedJob.
func (j *job) BackingStore() *preload.Store { return j.sys.limits.preloaded }

func moduleCommands() []jcl.Row[command] {
	name := func(required bool) jcl.Param {
		return jcl.Param{Name: "MODULE", Type: step.MemberType, Positional: true, Required: required, Help: "The load module."}
	}
	library := func(help string) jcl.Param {
		return jcl.Param{Name: "LIBRARY", Aliases: []string{"LIB"}, Type: step.NameType, Positional: true, Help: help}
	}
	return []jcl.Row[command]{
		commandRow("Memory", verb("PREINITIALIZE_LOAD_MODULE PLM",
			"Copies a load module to the backing store. A STEP then runs that copy, whatever becomes of the member, until CLM or an ISL with RESTORE. A module of the system's needs no copy, and is only listed and counted.",
			"PLM POST BANK.LM", name(true), library("Its cataloged library. The default is SYS.HLMLIB.")), (*request).preinitialize),
		commandRow("Memory", verb("CANCEL_LOAD_MODULE CLM", "Undoes PLM. A step that is running the copy goes on.", "CLM POST", name(false), library("Only that of this library."),
			jcl.Param{Name: "ALL", Type: jcl.Flag(), Help: "Every module, in place of MODULE."}), (*request).cancelModules),
		commandRow("Memory", verb("DISPLAY_LOAD_MODULE DLM", "Lists the pre-initialized load modules, each with its size in units of 39090 bytes and its runs since the system was loaded.", "DLM", name(false)), (*request).displayModules),
	}
}

func (r *request) preinitialize() error {
	m := preload.Module{Name: r.Text("MODULE"), Library: cmp.Or(r.Text("LIBRARY"), utility.Library), Loaded: r.Machine().Now()}
	var files []step.File
	if m.Library != utility.Library {
		files = []step.File{{IFN: "LIBRARY", Name: m.Library, Status: step.Cataloged}}
	}
	room, bounded := r.home.backingRoom()
	if !bounded {
		room = math.MaxInt64
	}
	return withCode(r.runSession(r.ctx, "PLM", &session{answer: r.answer}, files, nil, func(s *step.Step) (err error) {
		if m, err = utility.Preinitialize(s, r.limits.preloaded, m, room); err != nil {
			return err
		}
		if m.File == "" {
			r.reply("%v PREINITIALIZED. IT IS PART OF THE SYSTEM, SO NOTHING IS COPIED", m)
		} else {
			r.reply("%v PREINITIALIZED IN %s", m, message.Count(m.Units(), "UNIT"))
		}
		return nil
	}))
}

func (r *request) cancelModules() error {
	if r.Has("MODULE") == r.Flag("ALL") || r.Flag("ALL") && r.Has("LIBRARY") {
		return r.Errorf("MODULE", "give a module, or ALL alone")
	}
	// As a step, it is waited for by a shutdown.
	return r.runSession(r.ctx, "CLM", &session{}, nil, nil, func(*step.Step) error {
		gone, err := r.limits.preloaded.Cancel(r.Text("MODULE"), r.Text("LIBRARY"))
		for _, m := range gone {
			r.reply("%v CANCELLED", m)
		}
		if err == nil && gone == nil {
			return r.noModules()
		}
		return err
	})
}

func (r *request) displayModules() error {
	modules, err := r.limits.preloaded.List()
	if err != nil {
		return err
	}
	shown := 0
	for _, m := range modules {
		if r.Has("MODULE") && m.Name != r.Text("MODULE") {
			continue
		}
		state := fmt.Sprint("USES=", m.Uses)
		if !m.Valid {
			state = "NOT VALID SINCE THE RESTORE"
		}
		r.reply("%-12s %-16s UNITS=%d PLM=%v %s", m.Name, m.Library, m.Units(), jas.StampOf(m.Loaded), state)
		shown++
	}
	if shown == 0 {
		return r.noModules()
	}
	return nil
}

func (r *request) noModules() error {
	if r.Has("MODULE") {
		return fmt.Errorf("no such module as %s is pre-initialized; DLM lists those that are", r.Text("MODULE"))
	}
	r.reply("NO PREINITIALIZED LOAD MODULES")
	return nil
}
