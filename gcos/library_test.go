package gcos

import (
	"bytes"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/loadmodule"
)

func (r *rig) importModule(member string, m loadmodule.Module) error {
	data, err := m.Encode()
	require.NoError(r.t, err)
	_, err = r.Import(r.ctx, "host", bytes.NewReader(data), member)
	return err
}

func moduleOf(kind loadmodule.Kind, host, compiler, code string) loadmodule.Module {
	return loadmodule.Module{Kind: kind, Host: host, Entry: "M", Objects: []loadmodule.Object{{Compiler: compiler, Code: []byte(code)}}}
}

func TestAPowerCutLeavesAMemberOldOrNew(t *testing.T) {
	before, after := strings.Repeat("old\x00\xff\n ", 9000), strings.Repeat("new\r\x80  ", 5000)
	for n := int64(1); ; n++ {
		r := newRig(t)
		r.command("LIBALLOC LM, A.LM")
		require.NoError(t, r.importModule("A.LM..M", moduleOf(loadmodule.Go, loadmodule.Host, "go", before)))
		cancel := r.cutPowerAt(n)
		err := r.importModule("A.LM..M", moduleOf(loadmodule.Go, loadmodule.Host, "go", after))
		cancel()
		r.Machine().CutPower()
		r.restart(uint64(n))
		got := r.export("A.LM..M")
		require.True(t, got == after || got == before && err != nil, "cut at change %d", n)
		r.finish()
		if err == nil {
			require.Greater(t, n, int64(2))
			return
		}
	}
}

func TestAModuleThatCannotRunHereSaysWhy(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("no load module runs on Windows")
	}
	r := newRig(t)
	r.command("LIBALLOC LM, A.LM")
	ron := RON(0)
	run := func(m loadmodule.Module) string {
		require.NoError(t, r.importModule("A.LM..M", m))
		r.submit("$JOB J; STEP M, FILE=A.LM; ENDSTEP; $ENDJOB;")
		r.settle()
		ron++
		return r.listing(ron)
	}
	assert.Contains(t, run(moduleOf(loadmodule.Go, "plan9/386", "go", "x")), "A.LM..M was built for plan9/386, and this host is "+loadmodule.Host)
	assert.Contains(t, run(moduleOf(loadmodule.COBOL, "plan9/386", "3.1.2.0", "x")), "A.LM..M was compiled for plan9/386")
	if _, err := exec.LookPath("cobc"); err == nil || os.Getenv("DPS7_REQUIRE_TOOLS") != "" {
		assert.Contains(t, run(moduleOf(loadmodule.COBOL, loadmodule.Host, "4.0", "x")), "A.LM..M has code from GnuCOBOL 4.0")
	}

	t.Setenv("PATH", t.TempDir())
	assert.Contains(t, run(moduleOf(loadmodule.COBOL, loadmodule.Host, "3.1.2.0", "x")), "apt install gnucobol3")
	const deck = "$JOB J; COBOL DUMMY, A.LM; JOBLIB A.LM; STEP NEW; ENDSTEP; $ENDJOB;"
	jobs, err := Check(r.ctx, "deck", strings.NewReader(deck), nil)
	require.NoError(t, err)
	assert.Empty(t, jobs[0].Errors)
	r.submit(deck)
	r.settle()
	assert.Contains(t, r.listing(ron+1), "apt install gnucobol3")
	r.finish()
}
