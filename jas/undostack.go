package jas

import (
	"encoding/binary"
	"fmt"
	"slices"

	"dps7/disk"
)

// An undoImage takes back one update of the file with that index in a Rewind. Its fru is
// set if that had not committed where the image was read.
type undoImage struct {
	Image
	file uint64
	fru  Seq
}

// An undoStack gives images back in the reverse of their order. All but the newest are
// frames of a work file.
type undoStack struct {
	volume *disk.Volume
	name   string
	file   *disk.File
	stackMark
	scratch []byte
}

type stackMark struct {
	frames []int64 // where each starts
	end    int64
	buffer []byte
	images int64
}

func (s *undoStack) mark() stackMark {
	return stackMark{slices.Clone(s.frames), s.end, slices.Clone(s.buffer), s.images}
}

// reset drops what has been pushed since a mark.
func (s *undoStack) reset(to stackMark) {
	s.stackMark = to
	s.stackMark = s.mark()
}

func (s *undoStack) push(u undoImage) (err error) {
	s.scratch = appendWhole(binary.AppendUvarint(s.scratch[:0], uint64(u.fru)), u.file, u.Image)
	s.buffer = append(binary.AppendUvarint(s.buffer, uint64(len(s.scratch))), s.scratch...)
	if s.images++; len(s.buffer) < imageFrame {
		return nil
	}
	if err := s.spill(); err != nil {
		return fmt.Errorf("the work file of a rewind cannot be written: %w", err)
	}
	return nil
}

func (s *undoStack) spill() (err error) {
	if sector := s.volume.Label().Geometry.Sector(); s.file == nil {
		if s.file, err = s.volume.Allocate(s.name, sector, int64(4*imageFrame/sector), nil); err != nil {
			return err
		}
	}
	if err := s.file.Grow(s.end+s.file.FrameBlocks(len(s.buffer)), s.file.Blocks()/2); err != nil {
		return err
	}
	end, err := s.file.WriteFrame(s.end, 0, s.buffer)
	if err == nil {
		s.frames, s.end, s.buffer = append(s.frames, s.end), end, s.buffer[:0]
	}
	return err
}

// unwind gives the images in batches, the newest batch first. Within one they are oldest first.
func (s *undoStack) unwind(each func([]undoImage) error) error {
	var batch []undoImage
	for left := len(s.frames); ; left-- {
		batch = batch[:0]
		for all := (decoder{b: s.buffer}); len(all.b) > 0; {
			d := decoder{b: all.bytes(all.uvarint())}
			u := undoImage{fru: Seq(d.uvarint())}
			if u.file, u.Image = d.whole(); all.bad || d.bad {
				return errUndecodable
			}
			batch = append(batch, u)
		}
		if err := each(batch); err != nil || left == 0 {
			return err
		}
		frame, err := s.file.ReadFrame(s.frames[left-1], s.buffer)
		if err != nil {
			return err
		}
		s.buffer = frame.Data
	}
}

func (s *undoStack) close() {
	if s.file != nil {
		_ = s.file.Scratch() // else its owner sweeps it
	}
}
