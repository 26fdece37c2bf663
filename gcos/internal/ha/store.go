package ha

import (
	"errors"
	"fmt"

	"dps7/disk"
	"dps7/jas"
	"dps7/machine"
)

// TableName is the file of the complex, on the coupling disk.
const TableName = "SYS.COMPLEX"

const (
	formatVersion = 1
	tableKey      = "complex"
	receiptKey    = "receipt"
)

// stateFile has the last receipt of a JAS.
func stateFile(name jas.Name) string { return "SYS.JAS" + string(name) }

// A store is the coupling disk. A mount keeps the other member out, and its callers keep
// each other out.
type store struct{ machine *machine.Machine }

func (s store) with(do func(*disk.Volume) error) error {
	d, err := s.machine.MountDisk(s.machine.Coupling().Disk)
	if err != nil {
		return err
	}
	defer d.Release()
	return do(d.Volume)
}

// readTable gives a disk with no such file a table with no name.
func readTable(v *disk.Volume, members []machine.Member) (*disk.Table, *Table, error) {
	file, err := disk.OpenTable(v, TableName)
	if errors.Is(err, disk.ErrNoFile) {
		return nil, new(Table).clone(), nil
	} else if err != nil {
		return nil, nil, err
	}
	t, _, err := disk.Row[Table](file, tableKey)
	if err != nil {
		return nil, nil, err
	}
	if t.Version > formatVersion {
		return nil, nil, fmt.Errorf("it was %w: format version %d, and this build reads up to %d", disk.ErrVersion, t.Version, formatVersion)
	}
	for _, s := range t.Services {
		if _, err := t.fault(s, members); err != nil {
			return nil, nil, fmt.Errorf("it is %w, or is another site's: %v", disk.ErrDamaged, err)
		}
	}
	return file, t.clone(), nil
}

// writeTable stores a changed copy of a table, and reports whether it differed.
func writeTable(file *disk.Table, old, t *Table) (changed bool, err error) {
	if t.equals(old) {
		return false, nil
	}
	unseen := *t
	if unseen.Seen = old.Seen; !unseen.equals(old) {
		t.Serial++
	}
	t.Version = formatVersion
	return true, file.Update(disk.Put(tableKey, t), disk.Change{Key: madeKey})
}

func (s store) receipt(name jas.Name) (receipt jas.Receipt, err error) {
	err = s.with(func(v *disk.Volume) error {
		file, err := disk.OpenTable(v, stateFile(name))
		if err == nil {
			receipt = file.Get(receiptKey)
		}
		return err
	})
	return receipt, err
}

// setReceipt keeps the old one if it is given none.
func (s store) setReceipt(name jas.Name, receipt jas.Receipt) error {
	return s.with(func(v *disk.Volume) error {
		file, err := disk.OpenTable(v, stateFile(name))
		if err != nil || receipt == nil {
			return err
		}
		return file.Update(disk.Change{Key: receiptKey, Value: receipt})
	})
}

// makeStateFiles makes those that are missing or damaged, and names them.
func makeStateFiles(v *disk.Volume, d Description) (made []string, err error) {
	for _, s := range d.ofType(JAS) {
		name := stateFile(jas.Name(s.Name))
		if _, err = disk.OpenTable(v, name); errors.Is(err, disk.ErrNoFile) || errors.Is(err, disk.ErrDamaged) {
			_, err = disk.ReplaceTable(v, name, 0)
			made = append(made, name)
		}
		if err != nil {
			return nil, err
		}
	}
	return made, nil
}
