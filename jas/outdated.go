package jas

import "dps7/disk"

// An old copy of a directory is known by the control table, unless that is as old:
// an image of the system volume has been put back. Only the primary files then tell.

// checkUnwritten looks for pieces that the directory has not heard of, where the
// next would go in f, or in a later use of its blocks. The caller holds after.mu.
func (n *Journal) checkUnwritten(f journalFile, blocks *disk.File) error {
	label := readPrimaryLabel(blocks)
	if label.ID != n.dir.state().ID || label.Ordinal < f.Ordinal {
		return nil
	}
	at := f.End
	if label.Tag>>32 != f.Tag>>32 {
		at = 0
	} else if f.Open || f.Switched != "" {
		return nil // its end has yet to be found, or disowns a frame that failed
	}
	frame, err := blocks.ReadFrame(at, nil)
	if err != nil || frame.Tag>>32 != label.Tag>>32 {
		return nil
	}
	if p, _, err := cutPiece(frame.Data); err != nil || p.Seq <= n.dir.lastPiece().Seq {
		return nil
	}
	if err := n.update(revision{amend: func(r *root) { r.Outdated = true }}); err != nil {
		return err
	}
	return (&Fault{JAS: n.name, Kind: Outdated}).coded()
}

// checkCurrent comes before whatever relies on the directory to say where the
// journal ends. It looks at each primary file that is within reach. The caller
// holds the latch and the journal.
func (n *Journal) checkCurrent() error {
	if err := n.fault(); err != nil {
		return err
	}
	n.after.mu.Lock()
	defer n.after.mu.Unlock()
	if n.after.current != nil {
		return nil // taking it made the check
	}
	_ = n.after.closeTail() // the file then stays Open
	files, available := n.dir.files()
	for _, f := range available {
		f.Ordinal = n.dir.state().Ordinal + 1
		files = append(files, f)
	}
	for _, f := range files {
		blocks, release, err := n.j.openJournalFile(f)
		if err != nil {
			continue
		}
		defer release() // only now, so that each volume is mounted once
		if err := n.checkUnwritten(f, blocks); err != nil {
			return err
		}
	}
	return nil
}
