package gcos

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"dps7/gcos/internal/config"
	"dps7/jcl"
)

var (
	outputClassesType = jcl.Word("letters|A-Z", func(s string) error {
		_, err := outputClasses(s)
		return err
	})

	startOutputVerb = verb("START_OUTPUT SO", "Starts a device or a station of the Output Writer, which prints each ended job into the site's printer folder.", "SO PR01 G-Z",
		jcl.Param{Name: "DEVICE", Type: jcl.Word("device", nil), Positional: true, Default: mainPrinter, Help: strings.Join(config.OutputDevices, ", ") + ", or a station of CONFIG."},
		jcl.Param{Name: "CLASS", Type: jcl.List(outputClassesType, 26), Positional: true, Help: "The output classes that it takes. The default is those of its $OWDEVICE, or else all."})
	terminateOutputVerb = verb("TERMINATE_OUTPUT TO", "Stops a device or a station of the Output Writer, after the listing that it is printing.", "TO",
		jcl.Param{Name: "DEVICE", Type: jcl.Word("device", nil), Positional: true, Help: "Which. The default is all."})
	modifyOutputClassVerb = verb("MODIFY_OUTPUT_CLASS MOC", "Changes the priority of an output class until the next restart, and shows it.", "MOC C PRIORITY=1",
		jcl.Param{Name: "CLASS", Type: outputClassType, Positional: true, Required: true, Help: "The output class."},
		jcl.Param{Name: "PRIORITY", Type: jcl.Int(1, 7), Positional: true, Help: "That of the listings that are put in it from now on."})
)

// outputClasses reads letters written together, or a range such as G-Z.
func outputClasses(text string) (string, error) {
	letters := strings.Trim(text, config.Letters) == "" && text != ""
	if letters {
		return text, nil
	}
	if len(text) == 3 && text[1] == '-' && 'A' <= text[0] && text[0] <= text[2] && text[2] <= 'Z' {
		return config.Letters[text[0]-'A' : text[2]-'A'+1], nil
	}
	return "", errors.New("output classes are letters, as in ABC, or a range, as in G-Z")
}

func (r *request) outputDevice() (string, error) {
	name, known := r.Text("DEVICE"), slices.Concat(config.OutputDevices, r.stations())
	if !slices.Contains(known, name) {
		return "", fmt.Errorf("there is no output device or station %s: they are %s", printable(name), strings.Join(known, ", "))
	}
	return name, nil
}

func (r *request) startOutput() error {
	device, err := r.outputDevice()
	if err != nil {
		return err
	}
	var named string
	for _, text := range r.Texts("CLASS") {
		letters, _ := outputClasses(text) // checked by its type
		named += letters
	}
	classes := cmp.Or(config.ClassSet(named), r.site.Settings.ClassesOf(device))
	if classes == config.Letters {
		r.reply("%s STARTED FOR ALL CLASSES", device)
	} else {
		r.reply("%s STARTED FOR CLASSES %s", device, classes)
	}
	if config.IsPunch(device) {
		r.reply("WARNING: THIS HAS NO EFFECT: NO OUTPUT IS PUNCHED")
	} else {
		r.writer.started[device] = classes
	}
	return nil
}

func (r *request) terminateOutput() error {
	devices := slices.Sorted(maps.Keys(r.writer.started))
	if r.Has("DEVICE") {
		device, err := r.outputDevice()
		if err != nil {
			return err
		}
		devices = []string{device}
	} else if devices == nil {
		devices = []string{mainPrinter}
	}
	for _, device := range devices {
		delete(r.writer.started, device)
		r.reply("%s STOPPED", device)
	}
	return nil
}

func (r *request) modifyOutputClass() error {
	class := r.Text("CLASS")
	if r.Has("PRIORITY") {
		r.writer.priorities[class] = r.Int("PRIORITY")
	}
	r.reply("OUTPUT CLASS %s PRIORITY=%d", class, r.writer.priorities[class])
	return nil
}
