package control

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"

	"dps7/internal/socket"
)

// Folder is the one in a site that holds the socket, while a system runs.
const Folder = "control"

const socketName = "socket"

// Path is where a site's socket is.
func Path(site string) string { return filepath.Join(site, Folder, socketName) }

// Sweep removes what a killed system, or the copying of a live site, has left of
// a socket. The caller holds the site.
func Sweep(site string) error {
	folder := filepath.Join(site, Folder)
	info, err := os.Lstat(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	} else if !info.IsDir() {
		return fmt.Errorf("%s is in the way, and is no folder", folder)
	}
	if err := os.Remove(Path(site)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return os.Remove(folder)
}

// listen makes the socket in a new folder that only its owner can enter, so that
// nobody else can open it whatever its mode is at first.
func listen(site string) (listener *net.UnixListener, err error) {
	if err := Sweep(site); err != nil {
		return nil, err
	}
	if err := os.Mkdir(filepath.Join(site, Folder), 0o700); err != nil {
		return nil, err
	}
	err = socket.WithAddress(Path(site), func(address string) error {
		if listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: address, Net: "unix"}); err != nil {
			return err
		}
		listener.SetUnlinkOnClose(false)
		if err = os.Chmod(Path(site), 0o600); err != nil {
			listener.Close()
		}
		return err
	})
	if err != nil {
		return nil, errors.Join(err, Sweep(site))
	}
	return listener, nil
}

func dial(ctx context.Context, site string) (conn *net.UnixConn, err error) {
	err = socket.WithAddress(Path(site), func(address string) error {
		conn, err = new(net.Dialer).DialUnix(ctx, "unix", nil, &net.UnixAddr{Name: address, Net: "unix"})
		return err
	})
	return conn, err
}
