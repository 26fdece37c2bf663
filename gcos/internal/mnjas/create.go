package mnjas

import (
	"cmp"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// The parameters that CREATE shares with the MODIFY commands, which have no defaults.
var (
	journalSize  = jcl.Param{Name: "JOURNAL_SIZE", Aliases: []string{"JRNLSZ", "JSZ"}, Type: cylindersType, Help: "The cylinders on each disk that is added, shared among its 8 primary files."}
	blockSize    = jcl.Param{Name: "BLOCK_SIZE", Aliases: []string{"BLKSZ"}, Type: blockSizeType, Help: "The longest block of After images."}
	primaryDVC   = jcl.Param{Name: "PRIMARY_DVC", Aliases: []string{"PRIMDVC", "PDVC"}, Type: diskClassType, Help: "The class of the primary media."}
	secondaryDVC = jcl.Param{Name: "SECONDARY_DVC", Aliases: []string{"SECDVC", "SDVC"}, Type: tapeClassType, Help: "The class of the secondary media."}
	autoCycle    = jcl.Param{Name: "AUTOCYCLE", Aliases: []string{"AUTOCY"}, Type: jcl.Flag(), Help: "Recycle a journal file as soon as no file's last save needs it."}
	secondCopy   = jcl.Param{Name: "SECDCOPY", Aliases: []string{"SECDCP", "SDCP"}, Type: jcl.Flag(), Help: "Write each secondary file twice. The name of a first copy ends in an odd number, and the second copy has the next."}
)

func withDefault(p jcl.Param, value string) jcl.Param {
	p.Default = value
	return p
}

// directoryUnit is what JADIR_SIZE counts.
const directoryUnit = 100 << 10

var create = row{
	Verb: jcl.Verb{
		Name: "CREATE", Aliases: []string{"CR"}, Help: "Makes a JAS: its catalog if it is private, its directory and its primary files. It can be used at once.",
		Params: []jcl.Param{
			jasName,
			{Name: "JASCAT_VOLUME", Aliases: []string{"CATV"}, Type: volumeType, Help: "The disk for the catalog, which BLUE and GREEN need."},
			{Name: "JADIR_SIZE", Aliases: []string{"DIRSZ"}, Type: jcl.Int(1, 9999), Default: "120", Help: "The directory's size, in units of 100 Kbytes."},
			{Name: "JADIR_VOLUME", Aliases: []string{"DIRV"}, Type: volumeType, Help: "The disk for the directory. The default is the system volume."},
			withDefault(journalSize, "80"), withDefault(blockSize, "8192"),
			{Name: "PRIMARY_MEDIA", Aliases: []string{"PRIMMD", "PMD"}, Type: mediaType, Required: true, Help: "The disks for the primary files. They are of one class, which PRIMARY_DVC need not repeat."},
			primaryDVC,
			{Name: "SECONDARY_MEDIA", Aliases: []string{"SECMEDIA", "SECMD", "SMD"}, Type: mediaType, Help: "The tapes or cartridges for TRANSFER_PRIMARY, which need SECONDARY_DVC."},
			secondaryDVC, withDefault(autoCycle, "1"), secondCopy,
		},
		Example: "CREATE BLUE CATV=USR001 PMD=USR002 SMD=(TAP001,TAP002) SDVC=MT/T9;",
	},
	Handler: Command{short: "CR", needs: empty, check: checkCreate, run: (*call).create},
}

func checkCreate(a jcl.Args) error {
	if a.Has("SECONDARY_MEDIA") && !a.Has("SECONDARY_DVC") {
		return a.Errorf("SECONDARY_MEDIA", "SECONDARY_MEDIA needs SECONDARY_DVC")
	}
	return nil
}

func (c *call) create() error {
	catalogVolume, catalogClass := volumeOf(c.Args, "JASCAT_VOLUME")
	if c.name == jas.Sys {
		catalogVolume = ""
	} else if catalogVolume == "" {
		return rc.ArgErr.Errorf("a private JAS needs JASCAT_VOLUME, the disk for %s", catalog.PrivateName(string(c.name)))
	}
	plan, directoryClass, err := c.plan(catalogVolume)
	if err == nil && !(c.processor.repeating && c.exists(plan)) {
		err = c.install(plan, catalogVolume, catalogClass, directoryClass)
	}
	if err != nil {
		return err
	}
	if c.name == jas.Sys && c.Has("JASCAT_VOLUME") {
		c.warnf("JASCAT_VOLUME HAS NO EFFECT: SYS JAS IS IN %s", catalog.SystemName)
	}
	c.say(message.Performed.With(c.short, c.name))
	return nil
}

// exists reports whether the JAS is there as planned.
func (c *call) exists(plan jas.Plan) bool {
	d, err := c.journal().Describe()
	return err == nil && d.Parameters == plan.Parameters && d.Volume == plan.Volume && slices.Equal(c.primaryMedia(), plan.Primary) &&
		!slices.ContainsFunc(plan.Secondary, func(volume disk.Name) bool { return !hasMedium(d, volume) })
}

// install catalogs the directory last of all, since that is what makes the JAS exist.
func (c *call) install(plan jas.Plan, catalogVolume disk.Name, catalogClass, directoryClass string) error {
	if err := c.journal().CheckPlan(plan); err != nil {
		return err
	}
	if err := c.prepareCatalog(catalogVolume, catalogClass); err != nil {
		return err
	}
	err := c.journal().Create(plan, func(primary []jas.FileStatus) error {
		_, found, err := c.s.Catalog.Lookup(string(c.name))
		if err == nil && !found && c.name != jas.Sys {
			err = c.s.Catalog.Put(catalog.Entry{Name: string(c.name), Type: catalog.Directory})
		}
		if err != nil {
			return err
		}
		entries := append(primaryEntries(primary, plan.PrimaryClass), catalog.JournalsEntry(c.name), catalog.DirectoryEntry(c.name, directoryClass, plan.Volume))
		return c.s.Catalog.Revise(c.name, entries, nil)
	})
	if err != nil {
		return c.undoCreate(err)
	}
	return nil
}

// plan reads the parameters, and claims the disks that they name.
func (c *call) plan(catalogVolume disk.Name) (plan jas.Plan, directoryClass string, err error) {
	directoryVolume, directoryClass := volumeOf(c.Args, "JADIR_VOLUME")
	plan = jas.Plan{
		Parameters: jas.Parameters{
			Cylinders: c.Int("JOURNAL_SIZE"), BlockSize: c.Int("BLOCK_SIZE"), AutoCycle: c.Flag("AUTOCYCLE"), Dual: c.Flag("SECDCOPY"),
			SecondaryClass: upper(c.Args, "SECONDARY_DVC"),
		},
		Volume: cmp.Or(directoryVolume, c.s.System.Name), DirectoryBytes: int64(c.Int("JADIR_SIZE")) * directoryUnit,
		Primary: mediaOf(c.Args, "PRIMARY_MEDIA"), Secondary: mediaOf(c.Args, "SECONDARY_MEDIA"),
	}
	disks := append([]disk.Name{plan.Volume}, plan.Primary...)
	if catalogVolume != "" {
		disks = append(disks, catalogVolume)
	}
	if err = c.reach(changing, disks...); err == nil {
		err = c.fetch(disks...)
	}
	if err == nil {
		err = c.checkDisks(disks...)
	}
	if err == nil {
		directoryClass, err = c.classOf(plan.Volume, directoryClass)
	}
	if err == nil {
		plan.PrimaryClass, err = c.classOf(plan.Primary[0], upper(c.Args, "PRIMARY_DVC"))
	}
	return plan, directoryClass, err
}

// classOf returns the class of a disk, which must be the one stated, if any is.
func (c *call) classOf(volume disk.Name, stated string) (string, error) {
	d, err := c.mountDisk(volume, stated)
	if err != nil {
		return "", err
	}
	defer d.Release()
	return d.Label().Geometry.Name, nil
}

// prepareCatalog clears up after an earlier CREATE or DELETE, and sees that a
// private JAS has a catalog on a volume.
func (c *call) prepareCatalog(volume disk.Name, class string) error {
	entries, err := c.catalogedFiles()
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(entries, func(e catalog.Entry) bool { return !c.onDisk(e) }); i >= 0 {
		return rc.DupName.Errorf("%s is still cataloged: restore %s and give REBUILD, or give DELETE", entries[i].Name, c.name.Directory())
	}
	if c.name == jas.Sys {
		return c.clearRemains(entries)
	}
	d, err := c.mountDisk(volume, class)
	if err != nil {
		return err
	}
	defer d.Release()
	name := catalog.PrivateName(string(c.name))
	old, attached := c.s.Catalog.PrivateOf(c.name.Directory())
	if attached && slices.Contains(old.Media, volume) {
		return c.clearRemains(entries)
	}
	if table, err := disk.OpenTable(d.Volume, name); err == nil && len(table.Keys("")) > 0 {
		return rc.DupName.Errorf("%s already has a %s with entries: BUILD_CATALOG attaches it", volume, name)
	}
	if attached {
		if err = c.clearRemains(entries); err == nil {
			err = c.dropCatalog()
		}
		if err != nil {
			return err
		}
	}
	return c.s.Catalog.Build(string(c.name), d)
}

func primaryEntries(files []jas.FileStatus, class string) (entries []catalog.Entry) {
	for _, f := range files {
		if !f.Secondary {
			entries = append(entries, catalog.JournalEntry(f.Name, class, f.Volume))
		}
	}
	return entries
}

func (c *call) undoCreate(cause error) error {
	if stopped(c.s, cause) {
		return cause
	}
	c.note(cause)
	if _, err := c.journal().Describe(); isFault(err, jas.NotCreated) {
		if err := c.dropCatalog(); err != nil {
			c.warnf("%v", err)
		}
	}
	return &refusal{message.InstallationFailed.With(c.short, c.name, cause), cause}
}
