package jas

import (
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// The bounds of Parameters.
const (
	MinCylinders = 8
	MinBlockSize = 512
	MaxBlockSize = 32000
	// BlockOverhead is the part of a block that holds no images.
	BlockOverhead = 30

	filesPerVolume = 8
)

// Parameters are the options of a JAS.
type Parameters struct {
	// Cylinders is the space for the primary files on each volume that is added.
	Cylinders int `json:"cylinders"`
	// BlockSize is that of a secondary file. In a primary file a forced write
	// counts as so many blocks, the last of them short.
	BlockSize      int    `json:"block_size"`
	PrimaryClass   string `json:"primary_class"`
	SecondaryClass string `json:"secondary_class,omitempty"`
	AutoCycle      bool   `json:"auto_cycle"`
	Dual           bool   `json:"dual,omitempty"` // each secondary file is written twice
}

func (p Parameters) check() error {
	class, isDisk := disk.ClassNamed(p.PrimaryClass)
	switch {
	case !isDisk:
		return rc.ArgErr.Errorf("the primary files are on disk, and %q is no class of disk", p.PrimaryClass)
	case p.Cylinders < MinCylinders || p.Cylinders > class.Cylinders:
		return rc.ArgErr.Errorf("JOURNAL_SIZE is from %d to %d cylinders on %s", MinCylinders, class.Cylinders, class.Name)
	case p.BlockSize < MinBlockSize || p.BlockSize > MaxBlockSize:
		return rc.ArgErr.Errorf("BLOCK_SIZE is from %d to %d", MinBlockSize, MaxBlockSize)
	}
	return nil
}

// A Plan describes a JAS that is to be created.
type Plan struct {
	Parameters
	Volume             disk.Name // for the directory
	DirectoryBytes     int64
	Primary, Secondary []disk.Name
}

// CheckPlan says why Create would refuse a plan, as far as can be told without
// writing anything.
func (n *Journal) CheckPlan(plan Plan) error {
	return n.with(func() error {
		_, err := n.checkPlan(plan)
		return err
	}, NotCreated, Unreachable, Outdated, Damaged)
}

func (n *Journal) checkPlan(plan Plan) (r revision, err error) {
	if !isFault(n.fault(), NotCreated) {
		return r, rc.DupName.Errorf("%s JAS has already been created: DELETE it first", n.name)
	}
	if err := plan.check(); err != nil {
		return r, err
	}
	if len(plan.Primary) == 0 {
		return r, rc.ArgErr.Errorf("a JAS needs a volume for its primary files")
	}
	d, err := n.mountFor(plan.Volume, "")
	if err != nil {
		return r, err
	}
	defer d.Release()
	// A crash in Create or Delete leaves a directory with no active file.
	if old, err := readDirectory(d.Volume, n.name); err == nil && old.active() {
		return r, rc.DupName.Errorf("%s has an uncataloged %s with active journal files: catalog it to use it again, or delete it", d.Name, n.name.Directory())
	}
	return n.planMedia(plan.Parameters, MediaChange{AddPrimary: plan.Primary, AddSecondary: plan.Secondary})
}

func (c contents) active() bool {
	return slices.ContainsFunc(c.journals, func(f journalFile) bool { return f.Ordinal != 0 }) ||
		slices.ContainsFunc(c.secondaries, func(f secondaryFile) bool { return f.Ordinal != 0 })
}

// Create allocates the directory and the primary files, and gives their names to
// publish, which must see to it that Config.Locate finds the directory. Until
// then the JAS does not exist, and a second Create clears up after the first.
func (n *Journal) Create(plan Plan, publish func(primary []FileStatus) error) error {
	return n.with(func() error {
		r, err := n.checkPlan(plan)
		if err != nil {
			return err
		}
		// Files that wait for a JAS of this name which is gone stay unstable.
		a := amendment{standings: []standing{{JAS: n.name}}}
		for _, e := range n.entries() {
			a.dropped = append(a.dropped, e.Token)
		}
		if err = n.allocate(r.journals); err == nil {
			err = n.writeDirectory(plan, r)
		}
		if err == nil {
			err = n.j.control.update(a)
		}
		if err != nil {
			n.scratch(append(r.journals, journalFile{Name: n.name.Directory(), Volume: plan.Volume}))
			return err
		}
		// Even if this fails, the next mount may find that it was done.
		defer n.attach()
		return publish(n.statuses(r.journals))
	}, NotCreated, Unreachable, Outdated, Damaged)
}

func (n *Journal) writeDirectory(plan Plan, r revision) error {
	d, err := n.j.config.Machine.MountDisk(plan.Volume)
	if err != nil {
		return err
	}
	defer d.Release()
	return createDirectory(d.Volume, root{Name: n.name, ID: n.j.token(), Parameters: plan.Parameters}, plan.DirectoryBytes, r, n.j.now())
}

func createDirectory(v *disk.Volume, first root, bytes int64, r revision, now Stamp) error {
	table, err := disk.ReplaceTable(v, first.Name.Directory(), bytes)
	if err != nil {
		return err
	}
	first.Version = formatVersion
	d := directory{name: first.Name, contents: contents{table: table, root: first}}
	return d.update(r, now)
}

// mountFor mounts a disk that is to take files of the JAS.
func (n *Journal) mountFor(volume disk.Name, class string) (*machine.Disk, error) {
	d, err := n.j.config.Machine.MountDisk(volume)
	if err != nil {
		return nil, err
	}
	switch g := d.Label().Geometry; {
	case class != "" && g.Name != class:
		err = rc.MdNav.Errorf("volume %s is %s, not %s", volume, g.Name, class)
	case n.name != Sys && g.Org == disk.VBO:
		err = rc.FuncNav.Errorf("volume %s is VBO, and the files of a private JAS are on FBO or FSA disks", volume)
	case !d.Writable():
		err = fmt.Errorf("volume %s %w", volume, machine.ErrProtected)
	default:
		return d, nil
	}
	d.Release()
	return nil, err
}

// scratch deletes files, and returns why some stay.
func (n *Journal) scratch(files []journalFile) (left []error) {
	for _, f := range files {
		blocks, release, err := n.j.openJournalFile(f)
		if err == nil {
			err = blocks.Scratch()
			release()
		}
		if err != nil && !errors.Is(err, disk.ErrNoFile) {
			left = append(left, err)
		}
	}
	return left
}

// Delete deletes a JAS with no active journal file. It calls withdraw, which must
// see to it that Config.Locate no longer finds the directory, and returns why
// some files could not be deleted after that.
func (n *Journal) Delete(withdraw func() error) (left []error, err error) {
	err = n.with(func() error {
		if err := n.idle(); err != nil {
			return err
		}
		if chain := n.chain(); len(chain) > 0 {
			return rc.Conflict.Errorf("%s is an active journal file: save the journalized files, and give RECYCLE_JOURNAL_FILE LASTDATE=TODAY", chain[len(chain)-1].name)
		}
		_, files := n.dir.files()
		// Files that are not there are allocated when they are needed, so a crash
		// from here on leaves a JAS that works, or none.
		left = n.scratch(files)
		directory := journalFile{Name: n.name.Directory(), Volume: n.disk.Name}
		err := withdraw()
		n.detach()
		if n.attach(); err == nil {
			left = append(left, n.scratch([]journalFile{directory})...)
		}
		return err
	}, Damaged)
	return left, err
}

// Modify changes the parameters. Those that existing files depend on can change
// only when there are none.
func (n *Journal) Modify(change func(*Parameters)) error {
	return n.with(func() error {
		old := n.dir.state().Parameters
		p := old
		change(&p)
		if err := p.check(); err != nil {
			return err
		}
		if (p.BlockSize != old.BlockSize || p.PrimaryClass != old.PrimaryClass) && len(n.primaryVolumes()) > 0 {
			return rc.Conflict.Errorf("BLOCK_SIZE and PRIMARY_DVC cannot change while there are primary files: TRANSFER or RECYCLE them, and give MODIFY_MEDIA REMPRIMMD=%s", n.primaryVolumes()[0])
		}
		if files := slices.Concat(n.dir.secondaryFiles()); (p.SecondaryClass != old.SecondaryClass || p.Dual != old.Dual) && len(files) > 0 {
			return rc.Conflict.Errorf("SECONDARY_DVC and SECDCOPY cannot change while there are secondary media: RECYCLE the active ones, and give MODIFY_MEDIA REMSECMD=%s", files[0].Volumes[0])
		}
		if err := n.update(revision{amend: func(r *root) { r.Parameters = p }}); err != nil {
			return err
		}
		return n.cycle()
	})
}
