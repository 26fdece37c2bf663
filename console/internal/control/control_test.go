package control

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/console/internal/link"
	"dps7/gcos"
	"dps7/machine/rc"
)

type rig struct {
	ctx    context.Context
	site   string
	system *gcos.System
	server *Server
}

// newRig serves a system in memory that has the file A.B, of one record.
func newRig(t testing.TB, site string) rig {
	system, err := gcos.BootInMemory(gcos.Options{})
	require.NoError(t, err)
	_, err = system.Import(t.Context(), "text", strings.NewReader("OLD\n"), "A.B")
	require.NoError(t, err)
	server, err := Listen(site, system)
	require.NoError(t, err)
	t.Cleanup(func() {
		system.Close()
		server.Close()
	})
	return rig{t.Context(), site, system, server}
}

func (r rig) attach(t testing.TB) *Client {
	ctx, cancel := context.WithTimeout(r.ctx, time.Minute)
	defer cancel()
	client, err := Attach(ctx, r.site, Worker)
	require.NoError(t, err)
	t.Cleanup(client.Close)
	return client
}

func (r rig) requireUntouched(t testing.TB) {
	var text strings.Builder
	_, err := r.system.Export(r.ctx, "A.B", &text)
	require.NoError(t, err)
	require.Equal(t, "OLD\n", text.String())
	status := r.system.Status()
	require.Equal(t, "READY", status.State)
	require.Empty(t, append(status.Jobs, status.Ended...))
}

func frames(parts ...string) []byte {
	var b bytes.Buffer
	for _, part := range parts {
		_ = writeFrame(&b, kind(part[0]), []byte(part[1:]))
	}
	return b.Bytes()
}

// throw sends bytes and nothing more, and returns the result's error.
func (r rig) throw(t testing.TB, sent []byte) *failure {
	conn, err := dial(r.ctx, r.site)
	require.NoError(t, err)
	defer conn.Close()
	conn.SetDeadline(time.Now().Add(time.Minute))
	conn.Write(sent)
	conn.CloseWrite()
	for {
		f, err := readFrame(conn, maxServerBytes)
		require.NoError(t, err)
		if f.kind == resultFrame {
			var answer result
			require.NoError(t, json.Unmarshal(f.payload, &answer))
			return answer.Error
		}
	}
}

func TestClientSeesWhatTheSystemSees(t *testing.T) {
	r := newRig(t, t.TempDir())
	c := r.attach(t)
	changed := c.Changed()
	require.NoError(t, c.Submit(r.ctx, "deck", strings.NewReader("$JOB J, USER=U; PRINT INFILE=A.B; $ENDJOB;"), nil))
	<-changed
	require.NoError(t, r.system.Settle(r.ctx))
	view := func(s link.System) string {
		var text bytes.Buffer
		result, err1 := s.Wait(r.ctx, 1)
		volumes, err2 := s.Volumes()
		files, err3 := s.VolumeFiles("USR001")
		block, sound, err4 := s.ReadBlock(t.Context(), "USR001", "A.B", 0)
		err5 := json.NewEncoder(&text).Encode([]any{result, volumes, files, block, sound, s.Events(1), s.Journals(), s.Status().Ended})
		require.NoError(t, errors.Join(err1, err2, err3, err4, err5, s.WriteListing(t.Context(), 1, &text)))
		return text.String()
	}
	assert.Equal(t, view(r.system), view(c))
	_, err := c.ExportAs(r.ctx, "NO.SUCH", io.Discard, gcos.Form{})
	assert.Equal(t, rc.EfnUnkn, rc.Of(err))

	require.NoError(t, r.system.Close())
	<-c.Down()
	assert.NoError(t, c.Err())
	assert.Equal(t, "DOWN", c.Status().State)
	assert.Equal(t, len(r.system.Events(0)), len(c.Events(0)))
	result, err := c.Wait(r.ctx, 1)
	require.NoError(t, err)
	assert.Equal(t, "J", result.Name)
	level, refusal := c.CommandAt(r.ctx, gcos.Level{JAS: "BLUE"}, "LIST", nil)
	assert.ErrorIs(t, refusal, gcos.ErrDown)
	assert.Equal(t, gcos.Level{JAS: "BLUE"}, level)
}

func TestInputThatBreaksOffChangesNothing(t *testing.T) {
	r := newRig(t, t.TempDir())
	c, broken := r.attach(t), errors.New("broken")
	breaking := func(text string) io.Reader { return io.MultiReader(strings.NewReader(text), iotest.ErrReader(broken)) }
	deck := "$JOB J, USER=U; DEALLOC A.B;\n$INPUT C;\nCARD\n$ENDINPUT;\n$ENDJOB;"
	for end := range len(deck) {
		assert.ErrorIs(t, c.Submit(r.ctx, "deck", breaking(deck[:end]), nil), broken)
	}
	_, err := c.ImportAs(r.ctx, "text", breaking(strings.Repeat("NEW\n", 100_000)), "A.B", gcos.Form{})
	assert.ErrorIs(t, err, broken)
	r.requireUntouched(t)
}

func TestClientOfOneSystemNeverReachesTheNext(t *testing.T) {
	r := newRig(t, t.TempDir())
	refusal := r.throw(t, frames(`Q{"version":2,"op":"command","text":"END","load":"EARLIER"}`))
	assert.ErrorIs(t, refusal, gcos.ErrDown)
	r.requireUntouched(t)
}

func TestRefusals(t *testing.T) {
	r := newRig(t, t.TempDir())
	for sent, why := range map[string]string{
		"GET / HTTP/1.1\r\n\r\n":                     "where the most is",
		string(frames("Dxyz")):                       "a frame of kind 'D'",
		string(frames(`Q{"version":1,"ron":"X1"}`)):  "version 2 of the control protocol, not 1",
		string(frames(`Q{"version":2,"op":"frob"}`)): `no request "frob"`,
	} {
		assert.ErrorContains(t, r.throw(t, []byte(sent)), why)
	}
}

func TestSealWaitsForWorkers(t *testing.T) {
	r := newRig(t, t.TempDir())
	c, idle := r.attach(t), func() bool { return true }
	sealed, workers, left := r.server.Seal(idle)
	require.False(t, sealed)
	require.Equal(t, 1, workers)
	c.Close()
	<-left
	sealed, _, _ = r.server.Seal(idle)
	require.True(t, sealed)
	_, err := Attach(r.ctx, r.site, Worker)
	assert.ErrorIs(t, err, ErrNoAnswer)
}

func TestListenReplacesOnlyItsOwnLeftovers(t *testing.T) {
	site := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(site, Folder), 0o777))
	require.NoError(t, os.WriteFile(Path(site), nil, 0o666)) // as some programs copy a socket
	notes := filepath.Join(site, Folder, "notes")
	require.NoError(t, os.WriteFile(notes, nil, 0o666))
	_, err := listen(site)
	require.Error(t, err)
	require.NoError(t, os.Remove(notes))
	newRig(t, site).attach(t)
}

func TestDeepSocketIsReached(t *testing.T) {
	site := filepath.Join(t.TempDir(), strings.Repeat("deep/", 30))
	require.NoError(t, os.MkdirAll(site, 0o777))
	newRig(t, site).attach(t)
}

// Whatever comes, short of a request that is meant to change something, there is a
// result and the system is as it was.
func FuzzServer(f *testing.F) {
	f.Add([]byte("\x00\xff garbage"))
	f.Add([]byte("Q\xff\xff\xff\xff"))
	f.Add(frames(`Q{"version":2,"op":"import","file":"A.B"}`, "DNEW\n"))
	f.Add(frames(`Q{"version":2,"op":"import","file":"A.B"}`, "DNEW\n", "N"))
	f.Add(frames(`Q{"version":2,"op":"submit"}`, "D$JOB J, USER=U; DEALLOC A.B;\n"))
	f.Add(frames(`Q{"version":2,"op":"check"}`, "D$JOB J;", "E"))
	f.Add(frames(`Q{"version":2,"op":"block","volume":"USR001","file":"A.B","block":-1}`))
	f.Add(frames(`Q{"version":2,"op":"files","volume":"../x"}`))
	f.Add(frames(`Q{"version":2,"op":"attach","after":18446744073709551615}`, "Q"))
	f.Add(frames(`Q{"version":2,"op":"listing","ron":7}`))
	f.Add(frames(`Q{"version":2,"op":"attend"}`))
	r := newRig(f, f.TempDir())
	f.Fuzz(func(t *testing.T, sent []byte) {
		stream := bytes.NewReader(sent)
		var asked request
		if first, err := readFrame(stream, maxClientBytes); err == nil {
			_ = json.Unmarshal(first.payload, &asked)
		}
		complete := bytes.Contains(bytes.ToUpper(sent), []byte("ENDJOB"))
		for next, err := readFrame(stream, maxClientBytes); err == nil; next, err = readFrame(stream, maxClientBytes) {
			complete = complete || next.kind == endFrame
		}
		if asked.Op == opCommand || complete && (asked.Op == opImport || asked.Op == opSubmit) {
			t.Skip("a proper request")
		}
		r := r
		r.ctx = t.Context()
		r.throw(t, sent)
		r.requireUntouched(t)
	})
}

func TestEachClientHasItsOwnLevel(t *testing.T) {
	r := newRig(t, t.TempDir())
	one, other := r.attach(t), r.attach(t)
	level, err := one.CommandAt(r.ctx, gcos.Level{}, "MNJAS; JAS BLUE; FROB", nil)
	assert.ErrorContains(t, err, "unknown verb FROB")
	assert.Equal(t, gcos.Level{JAS: "BLUE"}, level)
	_, err = other.CommandAt(r.ctx, gcos.Level{}, "DJ", nil)
	assert.NoError(t, err)
	level, err = one.CommandAt(r.ctx, level, "/", nil)
	assert.NoError(t, err)
	assert.Zero(t, level)
	_, err = one.CommandAt(r.ctx, gcos.Level{JAS: "RED"}, "DISPLAY", nil)
	assert.ErrorContains(t, err, "must be SYS, BLUE or GREEN")
}

func TestFormCrossesTheSocket(t *testing.T) {
	r := newRig(t, t.TempDir())
	c := r.attach(t)
	form := gcos.Form{Copybook: []byte("*> d\xe9bit\n01 SUM PIC S999 COMP-3."), Code: "EBCDIC297"}
	_, err := c.ImportAs(r.ctx, "rows", strings.NewReader("SUM\n-12\n"), "SUMS", form)
	require.NoError(t, err)
	var records strings.Builder
	_, err = c.ExportAs(r.ctx, "SUMS", &records, gcos.Form{Format: "variable"})
	require.NoError(t, err)
	assert.Equal(t, "\x00\x06\x00\x00\x01\x2d", records.String())
}
