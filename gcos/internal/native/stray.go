package native

import (
	"bytes"
	"io"
	"os"
	"regexp"
	"strings"
	"sync"
	"time"

	"dps7/gcos/internal/message"
)

// A stray is the start of what a child writes to a host stream.
type stray struct {
	room int64
	pipe *os.File
	read sync.WaitGroup
	kept bytes.Buffer
	lost int64
}

func (s *stray) open() (child *os.File, err error) {
	if s.pipe, child, err = os.Pipe(); err == nil {
		s.read.Go(func() {
			defer s.pipe.Close()
			_, _ = io.CopyN(&s.kept, s.pipe, s.room) // any error is its end
			s.lost, _ = io.Copy(io.Discard, s.pipe)
		})
	}
	return child, err
}

// finish does not wait long for a process that has left the child's group.
func (s *stray) finish() {
	_ = s.pipe.SetReadDeadline(time.Now().Add(grace)) // it may be closed already
	s.read.Wait()
}

func (s *stray) lines() (lines []string) {
	for line := range strings.Lines(s.kept.String()) {
		lines = append(lines, strings.TrimRight(line, "\r\n"))
	}
	if s.lost > 0 {
		lines = append(lines, message.Count(s.lost, "MORE BYTE")+" LEFT OUT")
	}
	return lines
}

// complaintLine is how libcob, and Go's runtime, say why they stop a program.
var complaintLine = regexp.MustCompile(`^(?:libcob: (?:.*?:\d+: )?error|(?:fatal error|panic)): (.*)`)

// complaint returns the cause that stderr gives, if the program failed, and its other lines.
func (c *process) complaint(failed bool) (complaint string, rest []string) {
	for _, line := range c.stderr.lines() {
		if found := complaintLine.FindStringSubmatch(line); failed && found != nil && complaint == "" {
			complaint = shown([]byte(found[1]))
		} else if line != "" {
			rest = append(rest, line)
		}
	}
	return complaint, rest
}

// reportStrays puts stdout in the SYSOUT, and lines of stderr in the JOR.
func (p *program) reportStrays(stderr []string) error {
	for _, line := range stderr {
		p.step.Job.Report(message.Written.With("STDERR: " + shown([]byte(line))))
	}
	for _, line := range p.process.stdout.lines() {
		if err := p.step.Job.Print("STDOUT", []byte(line)); err != nil {
			return err
		}
	}
	return nil
}
