package mnjas

import (
	"errors"
	"fmt"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
)

const maxMedia = 20

// JASType is the name of a JAS.
var JASType = jcl.Choice(string(jas.Sys), string(jas.Blue), string(jas.Green))

var jasName = jcl.Param{Name: "JAS_NAME", Aliases: []string{"JAS", "JASNAME"}, Type: JASType, Positional: true, Help: "The JAS. The default is the current one."}

var (
	cylindersType = jcl.Int(jas.MinCylinders, 9999)
	blockSizeType = jcl.Int(jas.MinBlockSize, jas.MaxBlockSize)
	diskClassType = jcl.Word("class", checkDiskClass)
	tapeClassType = jcl.Word("class", checkTapeClass)
	volumeType    = jcl.Word("volume[:class]", checkVolume)
	mediaType     = jcl.List(jcl.Word("volume", checkMedia), maxMedia)
)

func checkDiskClass(name string) error {
	if _, ok := disk.ClassNamed(strings.ToUpper(name)); !ok {
		return errors.New("it must be a class of disk, such as MS/FSA, MS/D500 or MS/B10")
	}
	return nil
}

func checkTapeClass(name string) error {
	name = strings.ToUpper(name)
	if kind := step.KindOf(name); kind != machine.TapeDrive && kind != machine.CartridgeDrive {
		return errors.New("it must be a class of tape or cartridge, such as MT/T9 or CT/LIB")
	}
	_, err := jcl.Group(jcl.Param{Name: "CLASS", Type: step.ClassType, Positional: true}).Bind("", jcl.Operand{Kind: jcl.WordValue, Text: name})
	if first, ok := errors.AsType[*jcl.Error](err); ok {
		_, why, _ := strings.Cut(first.Message, ": ")
		return errors.New(why)
	}
	return nil
}

func checkVolume(text string) error {
	volume, class, classed := strings.Cut(text, ":")
	if err := checkName(disk.Name(strings.ToUpper(volume))); err != nil || !classed {
		return err
	}
	return checkDiskClass(class)
}

func checkName(volume disk.Name) error {
	if volume.Check() != nil {
		return errors.New("a volume name has 1 to 6 letters, digits, - or _")
	}
	return nil
}

func upper(a jcl.Args, name string) string { return strings.ToUpper(a.Text(name)) }

// volumeOf reads a parameter of volumeType.
func volumeOf(a jcl.Args, name string) (volume disk.Name, class string) {
	first, class, _ := strings.Cut(upper(a, name), ":")
	return disk.Name(first), class
}

// splitMedia takes apart an item of mediaType, which in quotes can be a whole list.
func splitMedia(text string) (media []disk.Name) {
	for name := range strings.FieldsFuncSeq(strings.ToUpper(text), func(r rune) bool { return strings.ContainsRune(" ,()", r) }) {
		media = append(media, disk.Name(name))
	}
	return media
}

func checkMedia(text string) error {
	media := splitMedia(text)
	if len(media) == 0 || len(media) > maxMedia {
		return fmt.Errorf("a list has 1 to %d media", maxMedia)
	}
	for _, volume := range media {
		if err := checkName(volume); err != nil {
			return err
		}
	}
	return nil
}

func mediaOf(a jcl.Args, name string) (media []disk.Name) {
	for _, item := range a.Texts(name) {
		media = append(media, splitMedia(item)...)
	}
	return media
}

func catalogParam(required bool, help string) jcl.Param {
	return jcl.Param{
		Name: "CATNAME", Aliases: []string{"CAT", "CAT_NAME"}, Positional: required, Required: required, Help: help + " .CATALOG may be left out.",
		Type: jcl.Word("name.CATALOG", func(name string) error {
			part := strings.TrimSuffix(strings.ToUpper(name), ".CATALOG")
			if strings.Contains(part, ".") {
				return errors.New("a catalog's name is one part, then .CATALOG")
			}
			return catalog.CheckName(catalog.PrivateName(part))
		}),
	}
}

// catalogOf reads CATNAME, and returns the first part of its files' names too.
func catalogOf(a jcl.Args) (name, part string) {
	part = strings.TrimSuffix(upper(a, "CATNAME"), ".CATALOG")
	return catalog.PrivateName(part), part
}
