package gcos

import (
	"time"

	"dps7/disk"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
)

// FileDetail is a FileInfo with the rest of what a UFAS label says.
type FileDetail struct {
	FileInfo
	Variable bool `json:"variable,omitempty"`
	// Keys are the primary key, then the secondary ones.
	Keys    []KeyInfo `json:"keys,omitempty"`
	Created time.Time `json:"created,omitzero"`
	Expires time.Time `json:"expires,omitzero"`
	// Problem is why the label cannot be read.
	Problem string `json:"problem,omitempty"`
}

// KeyInfo is a key of an indexed file.
type KeyInfo struct {
	Location   int  `json:"location"` // from 1
	Size       int  `json:"size"`
	Duplicates bool `json:"duplicates,omitempty"`
}

// DescribeFile reads a file's entry in its VTOC, and none of its blocks. It needs no system.
func DescribeFile(f *disk.File) (d FileDetail) {
	d.FileInfo = FileInfo{Name: printable(f.Name()), Organization: "SYSTEM", BlockSize: f.BlockSize(), Blocks: f.Blocks(), Extents: f.Extents()}
	section := chain.Of(f)
	if section != nil {
		d.Organization, d.Section, d.Volumes = "SECTION", section.Number, section.Volumes()
	}
	if section.Later() || !ufas.IsLabel(f.Label()) {
		return d
	}
	l, err := ufas.DecodeLabel(f.Name(), f.Label())
	if err != nil {
		d.Organization, d.Problem = "UNKNOWN", printable(err.Error())
		return d
	}
	if d.Organization = string(l.Organization); l.Library != "" {
		d.Organization = printable(l.Library)
	}
	d.RecordSize, d.Variable, d.Code, d.Records = l.RecordSize, l.Variable, printable(l.Code), l.Records()
	d.UsedBlocks, d.Open = int64(l.State.Header.CIs), l.State.Token != 0
	d.Unfilled = l.State.Lineage.Unfilled && !d.Open
	d.Created, d.Expires = timeOf(l.Created), timeOf(l.Expires)
	for _, k := range l.Keys {
		d.Keys = append(d.Keys, KeyInfo{k.Offset + 1, k.Size, k.Duplicates})
	}
	return d
}

// timeOf is the zero time for a stamp that is absent, or that JSON could not give.
func timeOf(s jas.Stamp) time.Time {
	if t := time.UnixMilli(int64(s)); s != 0 && t.Year() >= 0 && t.Year() <= 9999 {
		return t
	}
	return time.Time{}
}
