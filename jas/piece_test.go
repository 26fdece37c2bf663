package jas

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
)

func samplePiece(extraKinds ...byte) []byte {
	var b pieceBuffer
	x, y := &Guard{token: 1, name: "X"}, &Guard{token: 2, name: "Y"}
	b.addImage(x, Image{Op: Put, Key: []byte("k"), Record: []byte("record")})
	b.addImage(y, Image{Op: Delete, Key: []byte("gone"), Record: []byte{}})
	for _, kind := range extraKinds {
		b.add(kind, []byte("from a later build"))
	}
	b.addAdvance(x, Version{7, 1}, Version{5, 300})
	b.addAdvance(y, Version{9, 2}, Version{9, 1})
	b.add(kindEntry, disk.Put("", entry{Token: 3}).Value)
	b.add(kindUnit, []byte("job"))
	b.add(kindCheckpoint, []byte{4}, []byte("restart"))
	piece{mark: mark{12, 34}, fru: 11, index: 1, commits: true}.stamp(b.data)
	return b.data
}

func decode(data []byte) (all []any, err error) {
	p, _, err := cutPiece(data)
	if err != nil {
		return nil, err
	}
	all = append(all, p.mark, p.fru, p.index, p.commits)
	err = p.visit(recordVisitor{
		image: func(slot int, image Image) error {
			all = append(all, slot, image)
			return nil
		},
		advance:    func(f fileRef, to, base Version) { all = append(all, advance{f, to, base}) },
		entry:      func(e entry) { all = append(all, e) },
		checkpoint: func(cp checkpoint) { all = append(all, cp) },
	})
	return all, err
}

func TestPieceSkipsOptionalKinds(t *testing.T) {
	all, err := decode(samplePiece(kindHistory+1, 255))
	require.NoError(t, err)
	require.Equal(t, []any{
		mark{12, 34}, Seq(11), uint32(1), true,
		0, Image{Op: Put, Key: []byte("k"), Record: []byte("record")}, 1, Image{Op: Delete, Key: []byte("gone"), Record: []byte{}},
		advance{fileRef{token: 1, name: "X"}, Version{7, 1}, Version{5, 300}}, advance{fileRef{token: 2, name: "Y"}, Version{9, 2}, Version{9, 1}},
		entry{Token: 3}, checkpoint{"job", 4, []byte("restart")},
	}, all)
}

func TestPieceFromALaterBuildIsRefused(t *testing.T) {
	newer := samplePiece()
	newer[4]++
	for _, data := range [][]byte{newer, samplePiece(firstOptionalKind - 1)} {
		_, err := decode(data)
		require.ErrorIs(t, err, disk.ErrVersion)
	}
}

func FuzzPiece(f *testing.F) {
	sample := samplePiece()
	for i := range sample {
		f.Add(sample[:i])
		f.Add(append(append(sample[:i:i], ^sample[i]), sample[i+1:]...))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := decode(data); err != nil && err != errUndecodable {
			require.ErrorIs(t, err, disk.ErrVersion)
		}
	})
}

// A warm restart decodes every piece since the restart point, and again for each file.
func TestPassesOverTheJournalAllocateNothingForAPiece(t *testing.T) {
	var b pieceBuffer
	for i := range 5 {
		g := &Guard{name: fmt.Sprint("BANK.FILE", i), token: uint64(i + 1)}
		b.addImage(g, Image{Op: Put, Record: []byte("record")})
		b.addAdvance(g, Version{1, 2}, Version{1, 1})
	}
	b.add(kindUnit, []byte("X1.1"))
	p := piece{commits: true, records: b.data[pieceHeader:]}
	s := &survey{commits: recordVisitor{names: fileNames{}}}
	r := replayer{j: &JAS{}, survey: s}
	for _, pass := range []func(piece) error{s.piece, r.piece} {
		var err error
		require.Zero(t, testing.AllocsPerRun(10, func() { err = pass(p) }))
		require.NoError(t, err)
	}
	require.Len(t, s.advances, 5)
	require.Len(t, r.slots, 5)
}
