package disk_test

import (
	"fmt"
	"hash/crc32"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
)

func newTable(t *testing.T, g disk.Geometry) (*image, *disk.Table) {
	img, v := prepare(t, g)
	table, err := disk.CreateTable(v, "T")
	require.NoError(t, err)
	return img, table
}

func reopen(img *image) (*disk.Table, error) { return disk.OpenTable(img.mount(), "T") }

func mustReopen(img *image) *disk.Table {
	table, err := reopen(img)
	require.NoError(img.t, err)
	return table
}

func sums(table *disk.Table) map[string]uint32 {
	all := map[string]uint32{}
	for _, key := range table.Keys("") {
		all[key] = crc32.ChecksumIEEE(table.Get(key))
	}
	return all
}

// update is large often enough to have the log rewritten and the file extended.
func update(table *disk.Table, n int) error {
	return table.Update(
		disk.Change{Key: fmt.Sprint("row ", n%4), Value: pattern([]int{10, 600, 45000}[n%3]+n, 1)},
		disk.Change{Key: fmt.Sprint("row ", (n+1)%7)},
		disk.Put("count", n),
	)
}

func TestTableUnderPowerCuts(t *testing.T) {
	eachFormat(t, func(t *testing.T, g disk.Geometry) {
		t.Parallel()
		start, _ := newTable(t, g)
		atEveryChange(t, start, 8, func(img *image) (func(int) error, func() map[string]uint32) {
			table := mustReopen(img)
			return func(n int) error { return update(table, n) }, func() map[string]uint32 { return sums(table) }
		})
	})
}

func TestOneFlipNeverChangesATable(t *testing.T) {
	eachFormat(t, func(t *testing.T, g disk.Geometry) {
		t.Parallel()
		img, table := newTable(t, g)
		for n := range 5 {
			require.NoError(t, update(table, n))
		}
		for block := range table.File().Blocks() {
			require.Equal(t, sums(table), sums(mustReopen(img.flipped(offset(t, table.File(), block)+30))), "block %d", block)
		}
	})
}

func TestTableReportsDamageToBothCopies(t *testing.T) {
	img, table := newTable(t, fsa)
	for n := range 3 {
		require.NoError(t, table.Update(disk.Put("count", n)))
	}
	// The anchors, the first frame and each update but the last.
	for block := int64(0); block < 8; block += 2 {
		_, err := reopen(img.flipped(offset(t, table.File(), block), offset(t, table.File(), block+1)))
		require.ErrorIs(t, err, disk.ErrDamaged)
		require.ErrorContains(t, err, "T on VOL, block")
	}
}

func TestTableReusesItsSpace(t *testing.T) {
	img, table := newTable(t, fsa)
	var blocks int64
	for n := range 600 {
		require.NoError(t, update(table, n))
		if n == 100 {
			blocks = table.File().Blocks()
		}
	}
	require.LessOrEqual(t, table.File().Blocks(), blocks*3/2)
	require.Equal(t, sums(table), sums(mustReopen(img)))
}

func TestRefusedUpdateChangesNothing(t *testing.T) {
	img, table := newTable(t, fsa)
	require.NoError(t, update(table, 0))
	before := sums(table)
	img.reserve = syscall.ENOSPC
	require.ErrorIs(t, table.Update(disk.Put("count", 9), disk.Change{Key: "large", Value: make([]byte, 1<<20)}), syscall.ENOSPC)
	require.Equal(t, before, sums(table))
	require.Equal(t, before, sums(mustReopen(img)))
	require.NoError(t, update(table, 1), "there is room for this one")
}

func TestRows(t *testing.T) {
	img, table := newTable(t, fsa)
	require.NoError(t, table.Update(disk.Put("n/b", 2), disk.Put("n/a", 1), disk.Put("text", "x"), disk.Change{Key: "empty", Value: []byte{}}))
	table = mustReopen(img)
	numbers, err := disk.Rows[int](table, "n/")
	require.NoError(t, err)
	require.Equal(t, []int{1, 2}, numbers)
	require.NotNil(t, table.Get("empty"))
	_, found, err := disk.Row[int](table, "absent")
	require.NoError(t, err)
	require.False(t, found)
	_, err = disk.Rows[int](table, "text")
	require.ErrorIs(t, err, disk.ErrDamaged)
}

func TestTableIsCreatedWholeOrNotAtAll(t *testing.T) {
	eachFormat(t, func(t *testing.T, g disk.Geometry) {
		start, _ := prepare(t, g)
		atEveryChange(t, start, 1, func(img *image) (func(int) error, func() string) {
			v := img.mount()
			create := func(int) error {
				_, err := disk.CreateTable(v, "T")
				return err
			}
			return create, func() string {
				_, err := disk.OpenTable(v, "T")
				return fmt.Sprint(err)
			}
		})
	})
}

// A crash can leave one copy of the VTOC, or of a table's last update, behind the other.
func TestCopiesAreEvenedBeforeAnythingIsBuiltOnThem(t *testing.T) {
	start, _ := newTable(t, fsa)
	for limit, done := 0, false; !done; limit++ {
		img := start.copy()
		v := img.mount()
		table, err := disk.OpenTable(v, "T")
		require.NoError(t, err)
		img.limit = limit
		if _, err = v.Allocate("NEW", 512, 1, nil); err == nil {
			err = table.Update(disk.Put("interrupted", 1))
		}
		done, img = err == nil, img.copy()

		table = mustReopen(img)
		require.NoError(t, table.Update(disk.Put("later", 2)))
		v = table.File().Volume()
		places := []int64{offset(t, v.VTOCArea(), 0), offset(t, v.VTOCArea(), 256)}
		for block := range int64(16) {
			places = append(places, offset(t, table.File(), block))
		}
		for _, place := range places {
			damaged := img.flipped(place + 30)
			require.Len(t, damaged.mount().Files(), len(v.Files()), "stopped after %d changes", limit)
			require.Equal(t, sums(table), sums(mustReopen(damaged)))
		}
	}
}

func TestALargeTableIsRestoredWhereThereWasNone(t *testing.T) {
	eachFormat(t, func(t *testing.T, g disk.Geometry) {
		img, v := prepare(t, g)
		var rows []disk.Change
		for i := range 3000 {
			rows = append(rows, disk.Change{Key: fmt.Sprintf("%04d", i), Value: pattern(100, 1)})
		}
		require.NoError(t, disk.RestoreTable(v, "T", rows))
		require.Equal(t, rows, mustReopen(img).All())
	})
}
