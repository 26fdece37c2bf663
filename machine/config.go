package machine

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"dps7/disk"
)

const (
	configFile    = "site.toml"
	lockFile      = "site.lock"
	partSuffix    = ".new" // a file that is being made, and is renamed when whole
	configVersion = 1

	maxConfigBytes = 1 << 20
)

// ErrNoSite is returned by PowerOn for a host with no hardware description.
var ErrNoSite = errors.New("not a dps7 site: it has no " + configFile)

// config is the hardware description.
type config struct {
	Version      int       `toml:"version"`
	SystemDisk   disk.Name `toml:"system_disk"`
	ResidentDisk disk.Name `toml:"resident_disk"`
	Drives       struct {
		Disk      int `toml:"disk"`
		Tape      int `toml:"tape"`
		Cartridge int `toml:"cartridge"`
	} `toml:"drives"`
	Media struct {
		ReelKiB      int64 `toml:"reel_kib"`
		CartridgeKiB int64 `toml:"cartridge_kib"`
	} `toml:"media"`
	Memory struct {
		BuffersKiB int `toml:"buffers_kib"`
		MainKiB    int `toml:"main_kib"`
	} `toml:"memory"`
	Coupling Coupling `toml:"coupling"`
}

const defaultConfig = `# The hardware of this dps7 site. It is read at each start.
version = 1

[drives]
disk = 32      # MS01...; each takes a disk of any class
tape = 4       # MT01...
cartridge = 2  # CT01...

[media]
reel_kib = 4194304       # where a tape ends
cartridge_kib = 4194304

[memory]
buffers_kib = 65536      # the UFAS buffer pool
main_kib = 16384         # what the SIZE of steps is counted against
`

func readConfig(host Host, name string) (config, error) {
	f, err := host.Open(name)
	if errors.Is(err, fs.ErrNotExist) && name == configFile {
		return config{}, ErrNoSite
	} else if err != nil {
		return config{}, err
	}
	defer f.Close()
	return parseConfig(name, io.NewSectionReader(f, 0, maxConfigBytes))
}

func parseConfig(name string, text io.Reader) (c config, err error) {
	if err := toml.Unmarshal([]byte(defaultConfig), &c); err != nil {
		return c, err
	}
	err = toml.NewDecoder(text).DisallowUnknownFields().Decode(&c)
	if c.Version > configVersion {
		return c, fmt.Errorf("%s has version %d, and this build reads up to %d", name, c.Version, configVersion)
	}
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := unknown.Errors[0].Position()
		return c, fmt.Errorf("%s:%d: unknown setting %s", name, line, strings.Join(unknown.Errors[0].Key(), "."))
	} else if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, column := syntax.Position()
		return c, fmt.Errorf("%s:%d:%d: %v", name, line, column, syntax)
	} else if err != nil {
		return c, fmt.Errorf("%s: %w", name, err)
	}
	if err := c.check(); err != nil {
		return c, fmt.Errorf("%s: %w", name, err)
	}
	return c, nil
}

func (c config) check() error {
	if err := c.SystemDisk.Check(); c.SystemDisk != "" && err != nil {
		return fmt.Errorf("system_disk: %w", err)
	}
	if err := c.ResidentDisk.Check(); c.ResidentDisk != "" && err != nil {
		return fmt.Errorf("resident_disk: %w", err)
	}
	for _, s := range []struct {
		name             string
		value, low, high int64
	}{
		{"drives.disk", int64(c.Drives.Disk), 3, 99},
		{"drives.tape", int64(c.Drives.Tape), 0, 99},
		{"drives.cartridge", int64(c.Drives.Cartridge), 0, 99},
		{"media.reel_kib", c.Media.ReelKiB, 128, 1 << 40},
		{"media.cartridge_kib", c.Media.CartridgeKiB, 128, 1 << 40},
		{"memory.buffers_kib", int64(c.Memory.BuffersKiB), 16, 1 << 30},
		{"memory.main_kib", int64(c.Memory.MainKiB), 128, 1 << 30},
	} {
		if s.value < s.low || s.value > s.high {
			return fmt.Errorf("%s is %d, and must be from %d to %d", s.name, s.value, s.low, s.high)
		}
	}
	return c.Coupling.check()
}

// Install makes a site on a host: it powers on a machine with the default
// hardware, lets fill put media on its shelf, and only then writes the
// hardware description, so that an interrupted installation is no site.
func Install(host Host, clock Clock, fill func(*Machine) error) error {
	return install(host, clock, ".", defaultConfig, fill)
}

func install(host Host, clock Clock, home, text string, fill func(*Machine) error) error {
	name := path.Join(home, configFile)
	c, err := parseConfig(name, strings.NewReader(text))
	if err != nil {
		return err
	}
	if err := writeWhole(host, name+partSuffix, []byte(text)); err != nil {
		return err
	}
	m := newMachine(host, clock, c, home)
	defer m.PowerOff()
	if err := fill(m); err != nil {
		return err
	}
	return host.Rename(name+partSuffix, name)
}

func writeWhole(host Host, name string, text []byte) error {
	f, err := host.Create(name)
	if err != nil {
		return err
	}
	_, err = f.WriteAt(text, 0)
	return errors.Join(err, f.Sync(), f.Close())
}

// appendConfig adds to a hardware description, in one step.
func appendConfig(host Host, name, more string) error {
	f, err := host.Open(name)
	if err != nil {
		return err
	}
	text, err := io.ReadAll(io.NewSectionReader(f, 0, maxConfigBytes))
	if err := errors.Join(err, f.Close()); err != nil {
		return err
	}
	if err := writeWhole(host, name+partSuffix, append(text, more...)); err != nil {
		return err
	}
	return host.Rename(name+partSuffix, name)
}

// CanInstall reports whether a folder holding these names may be made a site:
// it is empty, or holds only an interrupted installation.
func CanInstall(names []string) bool {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == lockFile })
	if slices.Contains(names, configFile+partSuffix) {
		names = slices.DeleteFunc(names, func(name string) bool { return name == configFile+partSuffix || name == shelfFolder })
	}
	return len(names) == 0
}

// IsSite reports whether a folder holding these names is a site.
func IsSite(names []string) bool { return slices.Contains(names, configFile) }
