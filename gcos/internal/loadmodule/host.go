package loadmodule

import (
	"bytes"
	"debug/buildinfo"
	"path"
	"time"

	"dps7/machine/rc"
)

// api starts the names of the functions that a Go module calls. The runtime's own
// table keeps them in an executable that has been stripped. It is put together
// here so that dps7 itself does not hold it.
var api = path.Join("dps7", "gcos", "module.")

// FromHost makes a module of a host file: a Go executable, or what ToHost gave.
func FromHost(name string, data []byte, now time.Time) (Module, error) {
	if bytes.HasPrefix(data, []byte(magic)) {
		return Decode(name, data)
	}
	build, err := buildinfo.Read(bytes.NewReader(data))
	if err != nil {
		return Module{}, rc.DataErr.Errorf("%s is neither a Go executable nor an exported load module; source text goes in a library of type SL", name)
	}
	if !bytes.Contains(data, []byte(api)) {
		return Module{}, rc.DataErr.Errorf("%s is a Go executable that does not use the package dps7/gcos/module, so it cannot run as a step", name)
	}
	settings := map[string]string{}
	for _, s := range build.Settings {
		settings[s.Key] = s.Value
	}
	return Module{
		Kind: Go, Host: settings["GOOS"] + "/" + settings["GOARCH"], Created: now,
		Objects: []Object{{Compiler: build.GoVersion, Source: build.Path, Code: data}},
	}, nil
}

// ToHost returns a module as a host file: a Go module is its executable.
func (m Module) ToHost() ([]byte, error) {
	if m.Kind == Go && len(m.Objects) == 1 {
		return m.Objects[0].Code, nil
	}
	return m.Encode()
}
