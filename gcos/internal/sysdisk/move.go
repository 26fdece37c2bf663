package sysdisk

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/account"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/config"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/jas"
	"dps7/machine"
)

// move takes the state from the holder. The holder steps down before the other disk
// takes its place, so a crash leaves at most one; if it leaves none, Taking says that
// the former holder is still current.
func (l *loading) move(holder candidate) error {
	if len(holder.Waiting) > 0 {
		return fmt.Errorf("%s cannot take the system from %s, where %s waits for recovery: load %[2]s first, and shut it down", l.to.Name, holder.name, holder.Waiting[0])
	}
	from, err := mountWritable(l.m, holder.name)
	if err != nil {
		return err
	}
	defer from.Release()
	if err := l.checkNoLoan(from); err != nil {
		return fmt.Errorf("%s cannot take the system from %s: %w", l.to.Name, from.Name, err)
	}
	l.to.Taking = holder.Term + 1
	if err = l.to.Write(l.to.Volume); err == nil {
		err = l.copyState(Disk{from, holder.Record})
	}
	if err != nil {
		return fmt.Errorf("%s cannot take the system from %s, which keeps it: %w", l.to.Name, from.Name, err)
	}
	holder.Role, holder.Next, holder.AsOf = Former, l.to.Name, l.now(from.Volume)
	if err := holder.Write(from.Volume); err != nil {
		return err
	}
	if err := l.hold(l.to.Taking, holder.Record); err != nil {
		return err
	}
	l.Say(message.SystemMoved.With(from.Name, l.to.Name))
	l.clearUp(Disk{from, holder.Record})
	return nil
}

// clearUp deletes the streams that a move has copied. What stays goes at the next load
// from that disk.
func (l *loading) clearUp(from Disk) {
	_ = scratchStreams(from.Volume)
	if volume := from.outputVolume(); volume != "" && volume != l.to.outputVolume() {
		if resident, err := mountResident(l.m, volume); err == nil {
			_ = scratchStreams(resident.Volume)
			resident.Release()
		}
	}
}

// now is the site's time, which no load has set yet.
func (l *loading) now(v *disk.Volume) jas.Stamp {
	if q, err := spool.Open(v); err == nil {
		l.m.SetTimeShift(q.System().Shift())
	}
	return jas.StampOf(l.m.Now())
}

func (l *loading) copyState(from Disk) error {
	set, err := catalog.Open(l.m, from.Disk)
	if err != nil {
		return err
	}
	c, err := readCatalogs(from.Volume, set, nil)
	if err != nil {
		return err
	}
	if err := l.writeCatalogs(c); err != nil {
		return err
	}
	if err := l.copyStreams(from); err != nil {
		return err
	}
	for _, name := range []string{spool.QueueName, erlog.Name, jas.ControlName} {
		rows, err := readTable(from.Volume, name)
		if err == nil {
			err = disk.RestoreTable(l.to.Volume, name, rows)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *loading) writeCatalogs(c catalogs) error {
	if _, names := catalog.WithCapacity(c.site, 0); l.to.Layout != nil && names > l.to.Layout.Objects {
		l.Say(message.CatalogOverfull.With(names, l.to.Name, l.to.Layout.Objects))
	}
	return c.write(l.to.Disk, l.to.Record, l.to.HasAfterJournal())
}

// copyStreams copies the jobs' enclosures and SYSOUT, and the accounting files.
func (l *loading) copyStreams(from Disk) error {
	if err := scratchStreams(l.to.Volume); err != nil {
		return err
	}
	files := from.Files()
	if volume := from.outputVolume(); volume != "" && volume != l.to.outputVolume() {
		resident, err := mountResident(l.m, volume)
		if err == nil {
			defer resident.Release()
			files = append(files, resident.Files()...)
		} else if jobs := stranded(from.Volume); jobs != "" && !l.Clean {
			return fmt.Errorf("the output of %s is on %s: %w; a CLEAN restart gives it up", jobs, volume, err)
		}
	}
	for _, f := range files {
		if !isCarried(f.Name()) || has(l.to.Volume, f.Name()) {
			continue
		}
		err := copyFile(f, l.to.Volume)
		if errors.Is(err, disk.ErrFull) {
			if err = scratch(l.to.Volume, spool.InputReserve, spool.OutputReserve); err == nil {
				err = copyFile(f, l.to.Volume)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func isCarried(name string) bool {
	return spool.IsStream(name) && !strings.HasPrefix(name, spool.WorkPrefix) || slices.Contains(account.Names[:], name)
}

func scratchStreams(v *disk.Volume) error {
	for _, f := range v.Files() {
		if isCarried(f.Name()) {
			if err := f.Scratch(); err != nil {
				return err
			}
		}
	}
	return nil
}

// lostTerms is more moves than a system can have made while its disks were away, so
// that one of those never passes for the newer if it comes back.
const lostTerms = 1 << 24

// giveUp goes on from the newest copy of the state, for want of the holder. Only
// what can be known to be old is kept of it: no job runs a second time, a file that
// was being updated is unstable, and SYS JAS takes no image until it is rebuilt.
func (l *loading) giveUp(holder disk.Name, newest candidate) error {
	if !l.Clean {
		why := cmp.Or(l.unusable[holder], errors.New("it is not on the shelf"))
		if _, there := l.find(holder); there {
			why = errors.New("its image is an older one")
		}
		return fmt.Errorf("the system is on %s, but %w. Put it back. If it is lost, a CLEAN restart from %s goes on with the old catalogs of %s", holder, why, l.to.Name, newest.name)
	}
	from, err := l.m.MountDisk(newest.name)
	if err != nil {
		return err
	}
	defer from.Release()
	now := l.now(from.Volume)
	if err := l.copyOldCatalogs(from); err != nil {
		return err
	}
	first, err := l.resetQueue(from.Volume)
	if err != nil {
		return err
	}
	if err := jas.ResetControl(l.to.Volume, newest.Owner); err != nil {
		return err
	}
	age := "ITS LAST LOAD"
	if newest.AsOf != 0 {
		age = newest.AsOf.String()
	}
	line := message.SystemLost.With(holder, newest.name, age, first)
	if log, err := erlog.Open(l.to.Volume); err == nil {
		log.Add(now, erlog.System, strings.Join(strings.Fields(line.Text), " "))
	}
	l.Say(line)
	return l.hold(newest.Term+lostTerms, newest.Record)
}

func (l *loading) copyOldCatalogs(from *machine.Disk) error {
	set, err := catalog.Open(l.m, from)
	if err != nil {
		return err
	}
	c, err := readCatalogs(from.Volume, set, nil)
	if err == nil && c.directory != nil {
		c.directory, err = jas.Outdate(c.directory)
	}
	if err != nil && !errors.Is(err, disk.ErrDamaged) { // the JAS tells of a directory that is missing
		return err
	}
	return l.writeCatalogs(c)
}

// resetQueue starts the RONs beyond those of the listings, and of the jobs that may
// have had none yet. It returns the first.
func (l *loading) resetQueue(from *disk.Volume) (spool.RON, error) {
	q, err := spool.Open(from)
	if err != nil {
		return 0, err
	}
	system := q.System()
	if system.LastRON, err = l.beyondLost(system.LastRON, from); err != nil {
		return 0, err
	}
	if err := spool.Reset(l.to.Volume, system); err != nil {
		return 0, err
	}
	return system.LastRON + 1, scratchStreams(l.to.Volume)
}

// beyondLost is a RON that no job of a system whose disk is lost can have passed.
func (l *loading) beyondLost(known spool.RON, configured *disk.Volume) (spool.RON, error) {
	listings, err := l.m.Listings()
	for _, name := range listings {
		var ron uint32
		if _, err := fmt.Sscanf(path.Base(name), "X%d.", &ron); err == nil {
			known = max(known, spool.RON(ron))
		}
	}
	settings, _ := config.InForce(configured) // with an error, the delivered ones
	return known + spool.RON(max(settings.MaxJob, config.Delivered().MaxJob)), err
}

// retireOthers sees that no other disk passes for the holder, or has a SYS.JADIR that
// could be cataloged. What it cannot do is tried again at the next load.
func (l *loading) retireOthers() {
	for _, c := range l.disks {
		if c.name == l.to.Name {
			continue
		}
		if d, err := mountWritable(l.m, c.name); err == nil {
			_ = l.retire(d)
			d.Release()
		}
	}
}

func (l *loading) retire(d *machine.Disk) error {
	r, err := Read(d.Volume)
	if err == nil && r.Role == Holder {
		r.Role, r.Next = Former, l.to.Name
		l.Say(message.SystemReturned.With(d.Name, l.to.Name))
		err = r.Write(d.Volume)
	}
	if err != nil || !has(d.Volume, jas.Sys.Directory()) {
		return err
	}
	entries, err := readTable(l.to.Volume, catalog.SystemName)
	if media := catalog.Find(entries, jas.Sys.Directory()).Media; media == nil || media[0] == d.Name {
		return err // the directory is there because the administrator wants it there
	}
	var c catalogs
	if c.directory, err = readTable(d.Volume, jas.Sys.Directory()); err != nil {
		return err
	}
	return c.writeDirectory(d.Volume, false)
}
