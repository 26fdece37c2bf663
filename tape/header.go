package tape

import (
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"
	"time"
)

// Header is what the writer of a file says about it. An unlabelled reel keeps
// none of it, and uses only the Format.
type Header struct {
	Name   string // up to 44 characters of ISO 8859-1
	Note   string // up to 30, for the caller's own use
	Format Format

	// Only the calendar day is kept; it reads back as midnight UTC. Zero means
	// not given. An expiry after 2999 is written as IBM's "never" (99365), which
	// reads back as 9999-12-31. Enforcing expiry is up to the caller.
	Created, Expires time.Time
}

const (
	systemCode = "DPS7"
	maxFiles   = 9999 // and reels: both sequence numbers have four digits

	// ourUHL1 tells our user label from those of other programs.
	ourUHL1 = "D7"

	// ourJob, as the job name of a format label, says that its step name is a checksum.
	ourJob = "DPS7    /"
)

// headerLabels are the labels before a file. Those it lacks are zero.
type headerLabels struct{ hdr1, hdr2, uhl1 label }

func newHeaderLabels(h Header, setSerial string, fsn int) (headerLabels, error) {
	name := strings.Trim(h.Name, " ")
	if err := errors.Join(checkText("name", name, userName), checkText("note", h.Note, userNote)); err != nil {
		return headerLabels{}, err
	}
	if fsn > maxFiles {
		return headerLabels{}, fmt.Errorf("%w: a set of reels holds at most %d files", ErrLabel, maxFiles)
	}
	ls := headerLabels{newLabel("HDR1"), h.Format.label(), newLabel("UHL1")}
	ls.hdr1.set(fileName, lastRunes(name, fileName.width()))
	ls.hdr1.set(fileSetSerial, setSerial)
	ls.hdr1.setNumber(fileSequence, int64(fsn))
	ls.hdr1.setNumber(fileSecurity, 0)
	ls.hdr1.setNumber(fileBlocks, 0)
	ls.hdr1.set(fileSystem, systemCode)
	ls.uhl1.set(userName, name)
	ls.uhl1.set(userNote, h.Note)
	ls.uhl1.set(userSignature, ourUHL1)
	ls.startReel(1, 0)
	err := errors.Join(ls.hdr1.setDate(fileCreated, h.Created), ls.hdr1.setDate(fileExpires, h.Expires))
	return ls, err
}

// startReel makes the labels fit to head the file's part on its nth reel.
func (ls *headerLabels) startReel(n int, sum checksum) {
	ls.hdr1.setNumber(fileVolume, int64(n))
	ls.hdr2.setNumber(formatSwitched, int64(min(n-1, 1)))
	ls.hdr2.setChecksum(sum)
}

func (ls *headerLabels) header() []label {
	if ls.uhl1 == (label{}) {
		return []label{ls.hdr1, ls.hdr2}
	}
	return []label{ls.hdr1, ls.hdr2, ls.uhl1}
}

// trailer returns the labels that end a file ("EOF") or its part on a reel ("EOV").
func (ls *headerLabels) trailer(kind string, blocks int64, sum checksum) []label {
	first, second := ls.hdr1, ls.hdr2
	first.set(labelID, kind+"1")
	first.setNumber(fileBlocks, blocks)
	if blocks >= blockCountWrap {
		first.setNumber(fileBlocksHigh, blocks/blockCountWrap)
	}
	second.set(labelID, kind+"2")
	second.setChecksum(sum)
	return []label{first, second}
}

// blockCountWrap is where the six digits of a block count start again.
const blockCountWrap = 1_000_000

// blockCount returns 0 where a trailer gives no count: some systems leave it
// out, and a power cut can take its last digits.
func (l label) blockCount() int64 {
	if len(l.text(fileBlocks)) < fileBlocks.width() {
		return 0
	}
	return int64(l.number(fileBlocks))
}

// describe fills in what the labels say about a file.
func (ls *headerLabels) describe(f *File, labels Labels) {
	f.Name = ls.hdr1.text(fileName)
	if full := ls.uhl1.text(userName); ls.uhl1.text(userSignature) == ourUHL1 && shortName(full) == f.Name {
		f.Name, f.Note, f.fullName = full, ls.uhl1.text(userNote), true
	}
	f.Format = parseFormat(ls.hdr2, labels)
	f.Created, f.Expires = ls.hdr1.date(fileCreated), ls.hdr1.date(fileExpires)
	f.FirstSerial = ls.hdr1.text(fileSetSerial)
	f.before.sum, f.before.given = ls.hdr2.checksum()
	f.Reel = max(ls.hdr1.number(fileVolume), 1)
	if fsn := ls.hdr1.number(fileSequence); fsn > 0 {
		f.FSN = fsn
	}
}

func shortName(name string) string { return strings.Trim(lastRunes(name, fileName.width()), " ") }

// A checksum is the CRC-32C of a file's data blocks up to some point, over all
// its reels. Besides guarding the data it ties each reel to the one before: a
// reel left from an earlier run of the same job has the same labels otherwise.
type checksum uint32

// A statedSum is the checksum in a label, which other systems do not give.
type statedSum struct {
	sum   checksum
	given bool
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (c checksum) add(block []byte) checksum {
	return checksum(crc32.Update(uint32(c), castagnoli, block))
}

func (l *label) setChecksum(sum checksum) {
	l.set(formatJob, ourJob)
	l.set(formatStep, fmt.Sprintf("%08X", uint32(sum)))
}

func (l label) checksum() (sum checksum, given bool) {
	digits := l.text(formatStep)
	n, err := strconv.ParseUint(digits, 16, 32)
	if err != nil || len(digits) != formatStep.width() || l.text(formatJob) != ourJob {
		return 0, false
	}
	return checksum(n), true
}
