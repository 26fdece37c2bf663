package machine_test

import (
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/machine"
)

func siteText(t *testing.T, host machine.Host) string {
	f, err := host.Open("site.toml")
	require.NoError(t, err)
	defer f.Close()
	text, err := io.ReadAll(io.NewSectionReader(f, 0, 1<<20))
	require.NoError(t, err)
	return string(text)
}

func TestTheSystemDiskIsRememberedAndTheRestOfTheTextIsKept(t *testing.T) {
	const added = `system_disk = "NEW"  # the volume that the system is loaded from`
	for before, after := range map[string]string{
		"# Mine.\nversion = 1 # stay\n\n[drives] # few\ndisk = 3\n": "# Mine.\nversion = 1 # stay\n" + added + "\n\n[drives] # few\ndisk = 3\n",
		"[drives]\r\ndisk = 3\r\n":                                  added + "\r\n[drives]\r\ndisk = 3\r\n",
		"version = 1":                                               added + "\nversion = 1",
		"# system_disk = \"X\"\n  system_disk='OLD' # \"why\"\n":    "# system_disk = \"X\"\n  system_disk=\"NEW\" # \"why\"\n",
		"\"system_disk\" = \"\" # \"none\"\n":                       "\"system_disk\" = \"NEW\" # \"none\"\n",
	} {
		host := machine.NewMemory(1)
		write(t, host, "site.toml", before)
		require.NoError(t, powerOn(t, host).SetSystemDisk("NEW"), before)
		host = host.AfterPowerCut(1)
		require.Equal(t, after, siteText(t, host))
		require.Equal(t, disk.Name("NEW"), powerOn(t, host).SystemDisk())
	}
}

func TestATextThatCannotBeEditedIsLeftAlone(t *testing.T) {
	const text = `"system_dis\u006B" = "OLD"`
	host := machine.NewMemory(1)
	write(t, host, "site.toml", text)
	require.ErrorContains(t, powerOn(t, host).SetSystemDisk("NEW"), `give it the first line system_disk = "NEW"`)
	require.Equal(t, text, siteText(t, host))
}

func TestTheSystemDiskMustBeAVolumeName(t *testing.T) {
	host := machine.NewMemory(1)
	write(t, host, "site.toml", `system_disk = "../X"`)
	_, err := machine.PowerOn(host, machine.NewVirtualClock(epoch))
	require.ErrorContains(t, err, `site.toml: system_disk: "../X" is not a volume name`)
}
