package tcrf

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/mnjas"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/jcl"
)

// printRecovery prints the File Recovery Report.
func (b *backup) printRecovery() {
	b.print("")
	b.print("FILE RECOVERY REPORT")
	b.print("--------------------")
	if !slices.ContainsFunc(b.files, func(f *stranded) bool { return f.Protection.Undoes() }) {
		b.publish(message.BackupNoJournals.With())
	}
	for _, s := range b.steps {
		if s.files != nil {
			b.printStep(s)
		}
	}
}

// publish says a line, and puts it in the report.
func (b *backup) publish(line message.Line) {
	b.Job.Console(line)
	b.print("%s", line.Text)
}

func (b *backup) printStep(s *interrupted) {
	option, kind := jas.No, "BATCH STEP"
	for _, f := range s.files {
		if f.Protection.Redoes() || option == jas.No {
			option = f.Protection
		}
	}
	if s.tds != "" {
		kind = "T.D.S. SUBSYSTEM"
	}
	b.print("")
	b.print(".STEP %s OF %s   GLOBAL JOURNAL OPTION: %s", s.module, s.owner(), option)
	b.print(".TYPE : %s", kind)
	for _, f := range s.files {
		b.printFile(f)
	}
	if slices.ContainsFunc(s.files, func(f *stranded) bool { return f.fate != recovered }) {
		return
	}
	if !slices.ContainsFunc(s.files, func(f *stranded) bool { return f.result.CIs > 0 }) {
		b.print("%s", message.BackupNoImages.With().Text)
	}
	var last step.Restart
	switch found := json.Unmarshal(b.failed.JAS.Checkpoint(s.unit), &last) == nil; {
	case s.tds != "":
	case last.Done:
		b.print(".THE STEP HAD COMMITTED AND COMPLETED: DO NOT RUN IT AGAIN")
	case found && last.Checkpoint > 0:
		b.print(".THE JOURNALIZED FILES HAVE THE STEP'S WORK UP TO ITS CHECKPOINT %d", last.Checkpoint)
	}
}

func (b *backup) printFile(f *stranded) {
	r := f.result
	b.print(".FILE : %-44s .MEDIA : %s", f.File, f.Volume)
	switch {
	case f.jas != jas.Sys:
		b.print("      .LEFT TO THE RESTART OF THE FAILED SYSTEM: %s JAS PROTECTS IT", f.jas)
		b.Status = max(b.Status, step.StatusWarning)
		return
	case f.Protection == jas.No:
		b.print("      .NOT JOURNALIZED, AND SO NOT ROLLED BACK")
		return
	case f.fate == recovered:
		b.print("%s", message.BackupRolledBack.With(b.minute(), r.CIs).Text)
		if f.Protection.Redoes() {
			b.print("      .DYNAMIC ROLLFORWARD SUCCESSFUL. ROLLED FORWARD RECORDS= %d", r.Records)
		}
		return
	}
	b.print("%s", message.BackupNotRolledBack.With(b.minute(), r.CIs).Text)
	if r.Err != nil {
		b.print("%s", message.BackupIncident.With(b.minute(), incident(r)).Text)
		b.print("      %v", r.Err)
	}
	if r.Unstable {
		b.print("      .THE FILE IS GIVEN UP, AND STAYS UNSTABLE")
		b.Status = max(b.Status, step.StatusError)
	} else {
		b.print("      .THE FILE STILL WAITS FOR RECOVERY")
	}
}

func incident(r jas.Recovery) string {
	if errors.Is(r.Err, jas.ErrBeforeImages) || errors.Is(r.Err, jas.ErrBeforeJournalLost) {
		r.Stage = jas.Reading
	}
	switch r.Stage {
	case jas.Finding:
		return "FILE NOT ASSIGNED (06)"
	case jas.Opening:
		return "ERROR DURING OPEN (01)"
	case jas.Connecting, jas.Reading:
		return "READ ERROR ON JOURNAL (03)"
	case jas.Closing:
		return "ERROR DURING CLOSE (09)"
	}
	return "WRITE ERROR ON USER FILE (02)"
}

// announceSessions says of each TDS whether it can be started.
func (b *backup) announceSessions(done bool) {
	for _, s := range b.steps {
		if s.tds == "" {
			continue
		}
		b.print("")
		switch {
		case !done || slices.ContainsFunc(s.files, func(f *stranded) bool { return f.fate == left }):
			b.publish(message.BackupNotReady.With(s.tds))
			continue
		case slices.ContainsFunc(s.files, func(f *stranded) bool { return f.fate == givenUp }), slices.ContainsFunc(s.assigned, b.isUnstable):
			b.publish(message.BackupPartlyReady.With(s.tds))
		default:
			b.publish(message.BackupReady.With(s.tds))
		}
		if !b.filesOnly {
			b.tellUncataloged(s)
		}
	}
}

// isUnstable finds a file that an earlier run has given up, or that has no protection.
func (b *backup) isUnstable(u usedFile) bool {
	if u.volume == "" {
		return false
	}
	d, err := b.Machine.MountDisk(u.volume)
	if err != nil {
		return u.journal.Undoes()
	}
	defer d.Release()
	f, err := d.Open(u.name)
	if err != nil {
		return false
	}
	label, err := ufas.DecodeLabel(u.name, f.Label())
	return err != nil || label.State.Token != 0
}

// tellUncataloged gives one command for each catalog or directory that a TDS would miss here.
func (b *backup) tellUncataloged(s *interrupted) {
	var told []string
	for _, u := range s.assigned {
		if _, found, err := b.Catalog.Lookup(u.name); u.status != step.Cataloged || found || err != nil {
			continue
		}
		first, _, _ := strings.Cut(catalog.Refer(u.name).Group, ".")
		command := fmt.Sprintf("CATMOVE FROM=%s INFILE=(%s MD=%s) OUTFILE=%[2]s", first, catalog.SiteName, b.failed.Disk.Name)
		if private, ok := b.failed.Catalog.PrivateOf(u.name); ok && private.Media != nil {
			command = fmt.Sprintf("BUILD_CATALOG %s MEDIA=%s", private.Name, private.Media[0])
		}
		if !slices.Contains(told, command) {
			told = append(told, command)
			b.publish(message.BackupUncataloged.With(u.name, command))
			b.Status = max(b.Status, step.StatusWarning)
		}
	}
}

// listJournal ends the report with MNJAS LIST.
func (b *backup) listJournal() error {
	if b.filesOnly {
		return nil
	}
	b.print("")
	if _, err := mnjas.New(jas.Sys).Execute(b.Step, listDetailed()); err != nil {
		return err
	}
	d, err := b.JAS.Journal(jas.Sys).Describe()
	missing := func(f jas.FileStatus) bool {
		_, err := b.Machine.Find(f.Volume)
		return !f.Secondary && err != nil
	}
	if d.Fault != nil || slices.ContainsFunc(d.Active, missing) || slices.ContainsFunc(d.Files, func(f jas.UserFile) bool { return f.Inhibited }) {
		b.say(message.BackupAnomalies.With())
		b.Status = max(b.Status, step.StatusWarning)
	}
	return err
}

func listDetailed() jcl.Statement {
	return jcl.Statement{Verb: "LIST", Params: []jcl.Operand{{Kind: jcl.WordValue, Text: "DETAILED"}}}
}
