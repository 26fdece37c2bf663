package mnjas

import (
	"context"
	"errors"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// An access is what a command does to a JAS.
type access int

const (
	reading  access = iota // the directory, or changing it only through the JAS
	changing               // its files, its catalog, or the directory as a whole
)

// Reserve keeps utilities and other commands away from a JAS's directory and disks
// until release is called, which it must be even after an error.
func Reserve(s *step.Step, name jas.Name) (release func(), err error) {
	c := &call{s: s, name: name}
	return c.release, c.reach(changing, c.primaryMedia()...)
}

// reach has the disks of the JAS's catalog and directory put on the shelf, and
// claims them and any others until the command ends.
func (c *call) reach(how access, others ...disk.Name) error {
	var volumes []disk.Name
	if private, ok := c.s.Catalog.PrivateOf(c.name.Directory()); ok && private.Media != nil {
		volumes = append(volumes, private.Media[0])
		if err := c.fetch(private.Media[0]); err != nil {
			return err
		}
	}
	if volume, found, _ := c.s.Catalog.LocateDirectory(c.name); found { // the JAS says what is wrong with it
		volumes = append(volumes, volume)
		if err := c.fetch(volume); err != nil {
			return err
		}
	}
	var claims []share.Claim
	for _, volume := range append(volumes, others...) {
		claims = append(claims, share.Claim{File: catalog.JournalsEntry(c.name).Name, Volume: volume})
	}
	if how == changing {
		claims = append(claims, exclusive(c.name.Directory(), ""))
	}
	return c.claim(claims)
}

func exclusive(file string, volume disk.Name) share.Claim {
	return share.Claim{File: file, Volume: volume, Write: true, Share: catalog.Normal}
}

// fetch asks the operator for the disks that are not on the shelf.
func (c *call) fetch(volumes ...disk.Name) error {
	for _, volume := range volumes {
		if _, err := c.s.Machine.Find(volume); !errors.Is(err, machine.ErrNoMedium) {
			continue
		}
		if _, err := c.s.MountDisk(volume, ""); err != nil {
			return err
		}
		c.s.ReleaseDisk(volume)
	}
	return nil
}

// mountDisk returns a disk of a class, if one is given. The caller releases it.
func (c *call) mountDisk(volume disk.Name, class string) (*machine.Disk, error) {
	d, err := c.s.Machine.MountDisk(volume)
	if err != nil {
		return nil, err
	}
	if is := d.Label().Geometry.Name; class != "" && class != is {
		d.Release()
		return nil, rc.MdNav.Errorf("volume %s is %s, not %s", volume, is, class)
	}
	return d, nil
}

// primaryMedia lists the disks that the directory knows, if it can be read.
func (c *call) primaryMedia() (volumes []disk.Name) {
	d, _ := c.journal().Describe()
	for _, f := range slices.Concat(d.Active, d.Available) {
		if !f.Secondary && !slices.Contains(volumes, f.Volume) {
			volumes = append(volumes, f.Volume)
		}
	}
	return volumes
}

// foreign drops the claims on the step's COMFILE and PRTFILE, for which it would
// wait on itself.
func (c *call) foreign(claims []share.Claim) []share.Claim {
	return slices.DeleteFunc(claims, func(claim share.Claim) bool {
		return slices.ContainsFunc(c.s.Files, func(f step.File) bool { return f.Name == claim.File })
	})
}

// claim waits for claims, and holds them until the command ends.
func (c *call) claim(claims []share.Claim) error {
	grant, err := c.acquire(c.s.Context(), c.foreign(claims), false, c.tellWait)
	c.held = append(c.held, grant.Release)
	return err
}

func (c *call) tellWait(reason wait.Reason) {
	c.s.Job.Console(message.Waits.With(c.s.Job, reason.Text))
}

// acquire waits for claims, and tells of each new reason why. With timed, a timer
// of the machine's clock will end ctx.
func (c *call) acquire(ctx context.Context, claims []share.Claim, timed bool, tell func(wait.Reason)) (*share.Grant, error) {
	told, done := wait.Reason{}, func() {}
	defer func() { done() }()
	return c.s.Shares.Acquire(ctx, c.s.Job.String(), func() []share.Claim { return claims }, func(reason wait.Reason, over <-chan struct{}) {
		if reason != told {
			told = reason
			tell(reason)
		}
		reason.Timed = timed
		done = c.s.Job.Waiting(reason, over)
	})
}
