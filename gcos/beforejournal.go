package gcos

import (
	"cmp"
	"context"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

func (s *System) configureBeforeJournal(config *jas.Config) {
	config.LocateBefore, config.BeforeSteps = s.site.LocateBeforeJournal, s.site.Settings.BJSimu
	config.Overflow = func(_ jas.UnitID, tried []disk.Name) (disk.Name, bool) { return s.site.RoomiestDisk(tried) }
}

// beforeJournalEvent puts what the Before Journal reports on the console.
func (s *System) beforeJournalEvent(e jas.Event) {
	switch e.Kind {
	case jas.ExtensionRefused:
		s.say(message.NoExtension.With(cmp.Or(ownerOf(e.Unit), "SYSTEM"), e.Volume, rc.Of(e.Err)))
		return
	case jas.BeforeJournalSmall:
		s.say(message.BeforeTooSmall.With(e.Blocks))
	case jas.BeforeJournalLost:
		s.say(message.NoBeforeJournal.With(rc.Of(e.Err)))
	case jas.BeforeBlockSizeWrong:
		s.say(message.BeforeBlockSize.With())
	default:
		return
	}
	s.note(erlog.Journal, "%v", e.Err)
}

// ask implements step.Config.Ask.
func (j *job) ask(ctx context.Context, q step.Question) (string, error) {
	asked := &question{line: q.Line, asker: j.String(), answers: q.Answers, automatic: q.Automatic, final: q.Final, read: q.Read}
	return j.sys.ask(ctx, &j.task, "THE ANSWER TO "+q.Line.Message.ID, asked)
}

// The ifns that stand for the disks of a step's Before Journal extensions.
const (
	extensionsIFN = "H_BJRNL"
	sparesIFN     = "H_BJRNL1"
)

// extensionsTable has the form of ASSIGN that names disks and no file.
var extensionsTable = jcl.NewTable(stepRow(jcl.Verb{
	Name: "ASSIGN", Example: "ASSIGN H_BJRNL, DVC=MS/D500, MEDIA=(USR002), FILESTAT=TEMPRY, NEXT, POOL;",
	Params: []jcl.Param{
		ifnParam,
		{Name: "DEVCLASS", Type: step.ClassType},
		{Name: "MEDIA", Type: jcl.List(step.VolumeType, 4), Required: true},
		// These three say what is always so: each disk is taken when the last is full, and freed with the FRU.
		{Name: "FILESTAT", Type: jcl.Choice("TEMPRY")},
		{Name: "NEXT", Type: jcl.Flag()},
		{Name: "POOL", Type: jcl.Flag()},
	},
}, (*translation).assignExtensions))

// tableFor returns the table that has a statement's form.
func tableFor(st jcl.Statement) *jcl.Table[statement] {
	if st.Verb == "ASSIGN" && len(st.Params) > 0 {
		if first := st.Params[0]; (first.Key == "" || first.Key == "IFN") && slices.Contains([]string{extensionsIFN, sparesIFN}, first.Text) {
			return extensionsTable
		}
	}
	return jclTable
}

func (t *translation) assignExtensions(a jcl.Args) {
	o, ifn := t.open, a.Text("IFN")
	list := &o.extensions
	if ifn == sparesIFN {
		list = &o.spares
		o.later = append(o.later, func() {
			if o.extensions.Media == nil {
				t.errors.Add(a.Errorf("IFN", "%s is the spare list of %s, which this step does not ASSIGN", sparesIFN, extensionsIFN))
			}
		})
	}
	if list.Media != nil {
		t.errors.Add(a.Errorf("IFN", "%s is assigned twice", ifn))
		return
	}
	list.Class = a.Text("DEVCLASS")
	if _, isDisk := disk.ClassNamed(list.Class); list.Class != "" && !isDisk {
		t.errors.Add(a.Errorf("DEVCLASS", "%s is no disk, and the Before Journal is on disks", list.Class))
	}
	for _, name := range a.Texts("MEDIA") {
		if slices.Contains(o.extensions.Media, disk.Name(name)) || slices.Contains(o.spares.Media, disk.Name(name)) {
			t.errors.Add(a.Errorf("MEDIA", "%s is named twice for the Before Journal", name))
		}
		list.Media = append(list.Media, disk.Name(name))
	}
}
