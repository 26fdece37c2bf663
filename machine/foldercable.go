package machine

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"sync"

	"dps7/internal/socket"
)

// Each member listens on a socket and, as it starts, calls the other's. A connection
// carries single bytes both ways, and its end is how a member hears of the other's
// death at once. Only the locks are trusted to say who is up.
const (
	ringByte  = 'R'
	crashByte = 'C'
)

type folderCable struct {
	folder   *Folder
	own      *Machine
	listener *net.UnixListener

	mu    sync.Mutex
	lines map[net.Conn]chan byte // nil once it is unplugged
}

func socketName(member Member) string { return path.Join(couplingFolder, string(member)) }

func (d *Folder) plug(own *Machine) (cable, error) {
	c := &folderCable{folder: d, own: own, lines: map[net.Conn]chan byte{}}
	name := socketName(own.coupled.member)
	if err := d.root.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	err := socket.WithAddress(filepath.Join(d.root.Name(), name), func(address string) (err error) {
		if c.listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: address, Net: "unix"}); err == nil {
			c.listener.SetUnlinkOnClose(false)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	_ = d.root.Chmod(name, 0o600) // where it fails, the folder's own mode stands
	go c.accept()
	// If the other is not listening yet, it will call.
	_ = socket.WithAddress(filepath.Join(d.root.Name(), socketName(own.coupled.other)), func(address string) error {
		conn, err := net.DialTimeout("unix", address, crashPatience)
		if err == nil {
			c.connect(conn)
		}
		return err
	})
	return c, nil
}

func (c *folderCable) accept() {
	for {
		conn, err := c.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err == nil {
			c.connect(conn)
			c.own.coupled.hear()
		}
	}
}

func (c *folderCable) connect(conn net.Conn) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.lines == nil {
		conn.Close()
		return
	}
	out := make(chan byte, 2)
	c.lines[conn] = out
	go func() {
		for b := range out {
			_, _ = conn.Write([]byte{b}) // the reader meets the error too
		}
	}()
	go c.listen(conn)
}

func (c *folderCable) listen(conn net.Conn) {
	own := c.own.coupled
	_, was, _ := c.holder()
	for buf := make([]byte, 64); ; {
		n, err := conn.Read(buf)
		if err != nil {
			break
		}
		if strings.IndexByte(string(buf[:n]), crashByte) >= 0 {
			c.own.cutPower(true)
		}
		own.hear()
	}
	c.mu.Lock()
	if out, open := c.lines[conn]; open {
		close(out)
		delete(c.lines, conn)
	}
	c.mu.Unlock()
	conn.Close()
	// A dying process closes its socket a moment before it loses its locks.
	lock, _ := c.own.awaitLock(c.folder, memberLock(own.other), patience, func(note string) bool { return note != "" && note != was })
	if lock != nil {
		lock.unlock()
	}
	own.hear()
}

// holder returns the note of the other member's process, if it is up.
func (c *folderCable) holder() (up bool, note string, err error) {
	lock, note, _, err := c.folder.tryLock(memberLock(c.own.coupled.other))
	if lock != nil {
		lock.unlock()
	}
	return lock == nil && err == nil, note, err
}

// send drops the byte if others still wait to be written: they ring as well, and a
// member that takes no crashByte is killed.
func (c *folderCable) send(b byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, out := range c.lines {
		select {
		case out <- b:
		default:
		}
	}
}

func (c *folderCable) ring() { c.send(ringByte) }

func (c *folderCable) crash(force bool) error {
	if !force {
		c.send(crashByte)
		return nil
	}
	up, note, err := c.holder()
	if !up {
		return err
	}
	pid, place, _ := strings.Cut(note, " ")
	number, _ := strconv.Atoi(pid)
	if number <= 0 || number == os.Getpid() || place != processPlace() {
		return errors.New("its process is not one that this one can kill")
	}
	process, err := os.FindProcess(number)
	if err != nil {
		return err
	}
	defer process.Release()
	// The number is still that member's only if it still has the lock.
	if up, now, err := c.holder(); !up || now != note {
		return err
	}
	return process.Kill()
}

// processNote tells the other member which process to kill.
func processNote() string { return fmt.Sprint(os.Getpid(), " ", processPlace()) }

// processPlace differs between two processes whose numbers mean different things, as in two containers.
func processPlace() string {
	name, _ := os.Hostname()
	space, _ := os.Readlink("/proc/self/ns/pid")
	return fmt.Sprintf("%.100s/%s", name, space)
}

func (c *folderCable) unplug() {
	c.listener.Close()
	c.mu.Lock()
	defer c.mu.Unlock()
	for conn, out := range c.lines {
		close(out)
		conn.Close()
	}
	c.lines = nil
}
