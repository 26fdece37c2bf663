package utility

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/machine"
	"dps7/tape"
)

// copyTape copies block for block. Only the serial in VOL1 changes: the files'
// labels keep that of their set, so the copy of a reel can stand in for it.
func (d *duplication) copyTape() error {
	fromClass := cmp.Or(d.from.class, "MT/T9")
	toClass := cmp.Or(d.to.class, fromClass)
	drives, err := d.claimDrives(step.KindOf(fromClass), step.KindOf(toClass))
	if err != nil {
		return err
	}
	defer drives.Release()
	if d.to.onShelf {
		old := preparation{Step: d.Step, args: d.args, old: d.to.name, name: d.to.name, class: toClass}
		if err := old.inspectTape(); err != nil {
			return err
		}
	}
	source, release, err := d.MountTape(fromClass, d.from.name)
	if err != nil {
		return err
	}
	defer release()
	files, err := source.Files()
	if err != nil {
		return err
	}
	var blocks int64
	err = d.Machine.ReplaceTape(step.KindOf(toClass), d.to.name, func(target *tape.Reel) (err error) {
		blocks, err = d.copyReel(source, target)
		return err
	})
	if err != nil {
		return err
	}
	for _, f := range files {
		if f.Err != nil {
			d.Warn("FILE %d IS COPIED AS IT IS: %v", f.Number, f.Err)
		}
	}
	d.has = func(name string) bool {
		return slices.ContainsFunc(files, func(f tape.File) bool { return f.Matches(name) })
	}
	d.Announce(message.Text("%s OF %s COPIED TO %s, IN %s", message.Count(len(files), "FILE"), d.from.name, d.to.name, message.Count(blocks, "BLOCK")))
	return nil
}

// claimDrives waits for the drives that the step could not claim at its start,
// when it was not known that its volumes are tapes.
func (d *duplication) claimDrives(from, to machine.Kind) (*share.Grant, error) {
	done := func() {}
	defer func() { done() }()
	claims := func() []share.Claim { return []share.Claim{{Drive: from}, {Drive: to}} }
	return d.Shares.Acquire(d.Context(), d.Job.String(), claims, func(reason wait.Reason, over <-chan struct{}) {
		done()
		done = d.Job.Waiting(reason, over)
	})
}

func (d *duplication) copyReel(source *machine.Tape, target *tape.Reel) (blocks int64, err error) {
	volume, err := source.Volume()
	for source.Rewind(); err == nil; err = cmp.Or(err, d.Poll()) {
		var block []byte
		switch block, err = source.ReadBlock(); {
		case err == io.EOF:
			return blocks, nil
		case err == tape.ErrMark:
			err = target.WriteMark()
		case err != nil:
			return blocks, fmt.Errorf("%s: %w; dps7 tape convert copies what can be read", source.Name, err)
		case len(block) > 0:
			if blocks == 0 && volume.Labels != tape.Unlabelled {
				block = d.relabel(block, volume.Labels)
			}
			err = target.WriteBlock(block)
			blocks++
			d.Job.Progress(blocks, 0)
		}
	}
	if errors.Is(err, tape.ErrEndOfReel) {
		err = fmt.Errorf("%s does not fit on %s: %w", source.Name, d.to.name, err)
	}
	return blocks, err
}

// relabel puts the copy's name in columns 5 to 10 of a VOL1 label.
func (d *duplication) relabel(vol1 []byte, labels tape.Labels) []byte {
	page := code.Latin1
	if labels == tape.IBM {
		page, _ = code.Named("EBCDIC")
	}
	vol1 = bytes.Clone(vol1)
	code.Latin1.Translate(vol1[4:4], fmt.Appendf(nil, "%-6s", d.to.name), page)
	return vol1
}
