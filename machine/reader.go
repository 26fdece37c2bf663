package machine

import (
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// The card reader's hopper and stacker are folders of the site.
const (
	hopperFolder  = "reader"
	stackerFolder = "reader/done"
)

// A Deck is a file in the card reader's hopper.
type Deck struct {
	Name string
	Size int64
}

// Hopper lists the decks that wait in the card reader. Hidden files, and the
// scratch files of editors and downloads, are not decks.
func (m *Machine) Hopper() ([]Deck, error) {
	names, err := m.host.List(path.Join(m.home, hopperFolder))
	var decks []Deck
	for _, name := range names {
		if strings.HasPrefix(name, ".") || strings.HasSuffix(name, "~") || slices.Contains([]string{".tmp", ".part", ".swp"}, path.Ext(name)) {
			continue
		}
		f, err := m.host.Open(path.Join(m.home, hopperFolder, name))
		if err != nil {
			continue // gone since it was listed, or no plain file
		}
		if size, err := f.Size(); err == nil {
			decks = append(decks, Deck{name, size})
		}
		f.Close()
	}
	return decks, err
}

// ReadDeck reads a deck in the hopper.
func (m *Machine) ReadDeck(name string) (io.ReadCloser, error) {
	return m.openStream(path.Join(m.home, hopperFolder, path.Base(name)))
}

// StackDeck moves a deck from the hopper to the stacker, where it replaces none.
func (m *Machine) StackDeck(name string) error {
	name = path.Base(name)
	done, err := m.host.List(path.Join(m.home, stackerFolder))
	if err != nil {
		return err
	}
	target := name
	for n := 2; slices.Contains(done, target); n++ {
		target = fmt.Sprintf("%s.%d", name, n)
	}
	return m.rename(path.Join(m.home, hopperFolder, name), path.Join(m.home, stackerFolder, target), "")
}
