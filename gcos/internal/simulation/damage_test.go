package simulation

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"dps7/disk"
	"dps7/gcos"
	"dps7/machine"
)

func TestFlippedByteGivesRightDataOrNamesThePlace(t *testing.T) {
	wanted := []string{"flips reported", "flips harmless"}
	for _, site := range []string{"crashed", "shut down"} {
		wanted = append(wanted, "flips in SYS, "+site, "flips in JRN, "+site, "flips in USR, "+site)
	}
	eachSeed(t, 3, func(s *simulation) {
		s.install()
		for !slices.ContainsFunc(s.files, func(f *file) bool { return f.journal == "BOTH" }) || len(s.files) < 2 {
			s.perform(action{name: "allocate", run: (*simulation).allocate}, calm)
		}
		s.perform(action{name: "edit", run: (*simulation).edit}, calm)
		s.perform(action{name: "damage a copy", run: func(s *simulation) { s.damage(24) }}, calm)
	}, wanted...)
}

// damage flips bytes in copies of the site: as kill -9 leaves it under running
// jobs, and after a shutdown.
func (s *simulation) damage(flips int) {
	s.round.hazard = calm
	s.atSomeGate(func() { s.flipBytes("crashed", flips) })
	s.run(s.writeEdits()...)
	s.concludeEdits()
	s.must(s.sys.Close())
	s.flipBytes("shut down", flips)
	s.must(s.boot(gcos.Options{}))
}

// A reading is the outcome of one way to get at the site's data.
type reading struct {
	records contents
	err     error
}

// readAll loads a copy of the site, verifies it, exports each file, and exports
// it again after FILREST and ROLLFWD.
func (s *simulation) readAll(host *machine.Memory, watch machine.Fault) map[string]reading {
	sys, err := gcos.Boot(host, s.clock, gcos.Options{Idle: true, PoweredOn: func(m *machine.Machine) { m.Inject(watch) }})
	all := map[string]reading{"Boot": {err: err}}
	if err != nil {
		return all
	}
	defer sys.Crash()
	for _, problem := range sys.Verify(s.ctx).Problems {
		all["Verify: "+problem] = reading{err: errors.New(problem)}
	}
	for _, f := range s.files {
		records, err := s.export(sys, f)
		all["Export "+f.name] = reading{records, err}
	}
	for _, f := range s.files {
		if f.journal == "BOTH" {
			r := reading{err: sys.Command(s.ctx, f.restoreStatement()+"ROLLFWD "+f.name, nil)}
			if r.err == nil {
				r.records, r.err = s.export(sys, f)
			}
			all["ROLLFWD "+f.name] = r
		}
	}
	return all
}

const disks = `(SYS|JRN|USR|SAV|DIR)00\d|[BG]J\d+`

var (
	diskName    = regexp.MustCompile(disks)
	namesAPlace = regexp.MustCompile(`\S+ on (` + disks + `)`)
)

func (s *simulation) flipBytes(site string, flips int) {
	base := s.host.Copy(s.Uint64())
	var mu sync.Mutex
	var reads []machine.IO
	want := s.readAll(base.Copy(1), func(io machine.IO) error {
		mu.Lock()
		defer mu.Unlock()
		if io.Op == machine.Read && diskName.MatchString(string(io.Volume)) {
			reads = append(reads, io)
		}
		return nil
	})
	for what, r := range want {
		s.check(r.err == nil, progress, "%s of an undamaged site: %v", what, r.err)
	}
	sectors := s.sectorsInUse(base, reads)
	volumes := slices.Sorted(maps.Keys(sectors))
	for n := range flips {
		volume := volumes[s.IntN(len(volumes))]
		sector := pick(s, sectors[volume]...)
		if journal := sectors["JRN001"]; n < 2 && len(journal) > n {
			// The end of the After Journal is where damage can pass for a torn write.
			volume, sector = "JRN001", journal[len(journal)-1-n]
		}
		host, offset := base.Copy(1), sector+s.Int64N(sectorSize)
		image, b := s.image(host, volume), make([]byte, 1)
		_, err := image.ReadAt(b, offset)
		s.must(err)
		_, err = image.WriteAt([]byte{b[0] ^ byte(1+s.IntN(255))}, offset)
		s.must(err)
		s.judge(fmt.Sprintf("with byte %d of %s flipped, %s", offset, volume, site), want, s.readAll(host, func(machine.IO) error { return nil }))
		s.seen.add("flips")
		s.seen.add(fmt.Sprintf("flips in %.3s, %s", volume, site))
	}
}

func (s *simulation) judge(trial string, want, got map[string]reading) {
	var reported, verifyFailed, exportFailed bool
	for what, r := range got {
		if r.err == nil {
			s.check(slices.Equal(r.records, want[what].records), honesty, "%s: %s: %s", trial, what, difference(r.records, want[what].records.byKey()))
			continue
		}
		s.check(namesAPlace.MatchString(r.err.Error()), honesty, "%s: %s names no place: %v", trial, what, r.err)
		reported, verifyFailed, exportFailed = true, verifyFailed || strings.HasPrefix(what, "Verify"), exportFailed || strings.HasPrefix(what, "Export")
	}
	s.check(verifyFailed || !exportFailed, honesty, "%s: a file cannot be read, and Verify finds nothing", trial)
	s.seen.add(map[bool]string{true: "flips reported", false: "flips harmless"}[reported])
}

const sectorSize = 512

func (s *simulation) image(host *machine.Memory, volume disk.Name) machine.File {
	f, err := host.Open("volumes/" + string(volume) + ".dsk")
	s.must(err)
	return f
}

// sectorsInUse lists, in order, the sectors that were read and are not blank.
func (s *simulation) sectorsInUse(host *machine.Memory, reads []machine.IO) map[disk.Name][]int64 {
	sectors, b := map[disk.Name][]int64{}, make([]byte, sectorSize)
	looked := map[machine.IO]bool{}
	for _, io := range reads {
		if looked[io] {
			continue
		}
		looked[io] = true
		image := s.image(host, io.Volume)
		for at := io.Offset / sectorSize * sectorSize; at < io.Offset+io.Length; at += sectorSize {
			if _, err := image.ReadAt(b, at); err == nil && slices.Max(b[:sectorSize-disk.SealSize]) > 0 {
				sectors[io.Volume] = append(sectors[io.Volume], at)
			}
		}
	}
	for volume, list := range sectors {
		slices.Sort(list)
		sectors[volume] = slices.Compact(list)
	}
	return sectors
}
