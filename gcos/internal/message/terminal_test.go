package message_test

import (
	"net"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/machine"
)

// fullPort stands for a port that is open to all, on a host with no descriptor left.
type fullPort struct{ tries chan struct{} }

func (fullPort) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4zero, Port: 7000} }
func (fullPort) Close() error   { return nil }

func (p fullPort) Accept() (net.Conn, error) {
	select {
	case p.tries <- struct{}{}:
	default:
	}
	return nil, syscall.EMFILE
}

func troubledPort(t *testing.T) (shown string) {
	host, clock, port := machine.NewMemory(1), machine.NewVirtualClock(time.Unix(1e9, 0)), fullPort{make(chan struct{}, 1)}
	require.NoError(t, gcos.Install(host, clock))
	var log strings.Builder
	s, err := gcos.Boot(host, clock, gcos.Options{
		Listen: func(_, _ string) (net.Listener, error) { return port, nil },
		Log:    func(e gcos.Event) { log.WriteString(e.Text + "\n") },
	})
	require.NoError(t, err)
	require.NoError(t, s.Submit(t.Context(), "deck", strings.NewReader(`$JOB T;
TP7PREP T; TP7GEN T, COMFILE=*D; STEP T, FILE=T.LMLIB; ENDSTEP;
$INPUT D;
TDS LISTEN='0.0.0.0:7000'; TRANSACTION E, TPR=RECEDIT;
$ENDINPUT;
$ENDJOB;`), nil))
	for range 2 { // by the second, it has told of the first
		select {
		case <-port.tries:
		case <-time.After(time.Minute):
			require.FailNow(t, "the TDS does not accept")
		}
	}
	require.NoError(t, s.Close())
	return log.String()
}
