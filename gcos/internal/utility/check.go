package utility

import (
	"errors"
	"fmt"
	"io"

	"dps7/disk"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/machine"
	"dps7/machine/rc"
	"dps7/tape"
)

// A Finding is what the check of one file found. FILCHECK, VOLCHECK and the
// verification of a site all go by it.
type Finding struct {
	Records int64
	Note    string // no fault, but worth knowing
	Fault   error
}

// CheckDiskFile reads all of a UFAS file that nobody is updating.
func CheckDiskFile(store *ufas.Store, volume disk.Name, name string) (found Finding) {
	f, err := store.Open(volume, name)
	if step.Unfilled(err) {
		return Finding{Note: err.Error()}
	} else if err != nil {
		return Finding{Fault: err}
	}
	defer f.Close()
	found.Fault, found.Records = f.Verify(), ufas.Label{State: f.Label()}.Records()
	if f.Guard().Behind() {
		found.Note = fmt.Sprintf("%s on %s is behind the After Journal: ROLLFWD applies the commits that it lacks", name, volume)
	}
	return found
}

// CheckTapeFile reads the part of a file that is on one reel. An error of poll
// stops it, and is the Fault.
func CheckTapeFile(t *machine.Tape, f tape.File, poll func() error) (found Finding) {
	if f.State == tape.Unfinished {
		return Finding{Note: fmt.Sprintf("volume %s: %v", t.Name, f.Err)}
	}
	r, err := t.Open(f.Number, tape.ReadOptions{Midway: true})
	for err == nil {
		if _, err = r.Read(); err == nil {
			found.Records++
			err = poll()
		}
	}
	if err != io.EOF && !errors.Is(err, tape.ErrEndOfReel) {
		found.Fault = fmt.Errorf("volume %s: %w", t.Name, err)
	}
	return found
}

// A checker prints findings, and gives its step the severity of the worst.
type checker struct {
	listing
	sound, faulty, unchecked int
	first                    error
}

func (c *checker) report(name string, found Finding) {
	if found.Fault != nil {
		c.faulty++
		c.line("%s: %s: %v", name, rc.Of(found.Fault), found.Fault)
		if c.first == nil {
			c.first = found.Fault
		}
	} else if c.sound++; found.Note == "" || found.Records > 0 {
		c.line("%s: SOUND, RECORDS=%d", name, found.Records)
	}
	if found.Note != "" {
		c.line("%s: NOTE: %s", name, found.Note)
		c.s.Status = max(c.s.Status, step.StatusWarning)
	}
}

func (c *checker) skip(name, why string) {
	c.unchecked++
	c.line("%s: NOT CHECKED: %s", name, why)
	c.s.Status = max(c.s.Status, step.StatusError)
}

// diskFile adds to CheckDiskFile a pass over the volume itself. That finds every
// damaged CI and not only the first, even one that another reader has in the buffers.
func (c *checker) diskFile(volume disk.Name, f *disk.File) Finding {
	found := CheckDiskFile(c.s.Store, volume, f.Name())
	open, err := c.s.Store.Open(volume, f.Name())
	if err != nil {
		return found // which says why
	}
	defer open.Close()
	const mostListed = 20
	damaged, block := 0, make([]byte, f.BlockSize())
	used, _, _ := open.Extent()
	for n := int64(0); n < used && c.s.Poll() == nil; n++ {
		c.s.Job.Progress(n, used)
		c.s.CountIO(volume, 1)
		if err := open.Blocks().ReadBlocks(n, block); err != nil {
			if damaged++; damaged <= mostListed {
				c.line("  %v", err)
			}
			if found.Fault == nil {
				found.Fault = err
			}
		}
	}
	if damaged > 0 {
		c.line("  %d OF %d CIS CANNOT BE READ", damaged, used)
	}
	return found
}
