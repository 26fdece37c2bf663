package gcos

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"dps7/gcos/internal/account"
	"dps7/gcos/internal/config"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/wait"
	"dps7/jcl"
)

const (
	mainPrinter = "PR01"
	keptResults = 1000
)

// writer is the Output Writer. It prints one listing at a time, on whichever device takes it.
type writer struct {
	printing *job
	// started has the output classes of each device and station that is started.
	started    map[string]string
	priorities map[string]int // of the output classes
}

// openWriter starts the main printer, and any other that the settings give classes.
func (s *System) openWriter() error {
	settings := s.site.Settings
	s.writer = writer{started: map[string]string{}, priorities: maps.Clone(settings.OutputPriorities)}
	for _, device := range config.OutputDevices {
		if wanted := device == mainPrinter || settings.DeviceClasses[device] != ""; wanted && !config.IsPunch(device) && !s.options.Idle {
			s.writer.started[device] = settings.ClassesOf(device)
		}
	}
	return nil
}

// defaultOutput gives a new job its output class. The caller holds s.mu.
func (s *System) defaultOutput(r *spool.Job) {
	r.OutputClass = s.site.Settings.Output.Class
	r.OutputPriority = s.writer.priorities[r.OutputClass]
}

// destinations lists where a listing can be printed. One for a station that a later
// CONFIG has dropped is printed here.
func (s *System) destinations(r *spool.Job) []string {
	if s.site.Settings.HasStation(r.Station) {
		return []string{r.Station}
	}
	return slices.DeleteFunc(slices.Clone(config.OutputDevices), config.IsPunch)
}

// printerFor returns a started destination that takes a listing, or "". The caller holds s.mu.
func (s *System) printerFor(r *spool.Job) string {
	for _, device := range s.destinations(r) {
		if strings.Contains(s.writer.started[device], r.OutputClass) {
			return device
		}
	}
	return ""
}

// outputWait says why a listing that is not held has yet to be printed. The caller holds s.mu.
func (j *job) outputWait() wait.Reason {
	s, r := j.sys, &j.record
	device := s.destinations(r)[0]
	if s.writer.printing == j || s.printerFor(r) != "" || device == mainPrinter && len(s.writer.started) == 0 {
		return wait.For("THE PRINTER")
	}
	command := "SO " + device
	if s.writer.started[device] != "" || !strings.Contains(s.site.Settings.ClassesOf(device), r.OutputClass) {
		command += " " + r.OutputClass
	}
	return wait.Reason{Text: command, Kind: wait.Output}
}

// setOutput applies what a statement or a command gives of outputParams. The caller holds s.mu.
func (j *job) setOutput(a jcl.Args) {
	r := &j.record
	if a.Has("CLASS") {
		r.OutputClass, r.OutputPriority = a.Text("CLASS"), j.sys.writer.priorities[a.Text("CLASS")]
	}
	if a.Has("PRIORITY") {
		r.OutputPriority = a.Int("PRIORITY")
	}
	if a.Has("HOLD") {
		r.OutputHeld = a.Flag("HOLD")
	}
	if a.Has("DEST") {
		r.Station = a.Text("DEST")
	}
	if a.Has("BANINF") {
		r.Banner, r.BannerItems = withBanner, a.Texts("BANINF")
	}
	for _, option := range []string{withBanner, withoutBanner} {
		if a.Has(option) && a.Flag(option) {
			r.Banner = option
		}
	}
}

// startWriter prints the most urgent listing that waits. The caller holds s.mu.
func (s *System) startWriter() {
	w := &s.writer
	if w.printing != nil || s.takingTurns() {
		return
	}
	waiting := slices.DeleteFunc(s.sortedJobs(), func(j *job) bool {
		r := j.record
		return r.State != spool.Output || j.active || r.OutputHeld || j.unprinted || s.printerFor(&r) == ""
	})
	if len(waiting) == 0 {
		return
	}
	j := slices.MinFunc(waiting, func(a, b *job) int { return cmp.Compare(a.record.OutputPriority, b.record.OutputPriority) })
	record, device := j.record, s.printerFor(&j.record)
	w.printing = j
	s.work(func() {
		err := s.print(j, record, device)
		s.mu.Lock()
		defer s.mu.Unlock()
		if err != nil {
			j.unprinted = true
			s.say(message.OutputFailed.With(j, err))
		} else {
			s.say(message.OutputCompleted.With(j, record.Name, record.User))
		}
		w.printing = nil
		s.schedule()
	})
}

func (s *System) print(j *job, r spool.Job, device string) error {
	reports, err := s.queue.Reports(r.RON)
	if err != nil {
		return err
	}
	var printed account.Record
	_, err = s.Machine().Print(fmt.Sprintf("%v.%s", r.RON, r.Name), func(out io.Writer) (err error) {
		if _, err := io.WriteString(out, s.bannerPages(r, device)); err != nil {
			return err
		}
		printed, err = s.meterPrinting(r, out, func(w io.Writer) error { return s.writeListing(w, r, reports) })
		return err
	})
	if err != nil {
		return err
	}
	return s.retire(j, printed)
}

// retire takes a job out of the queue, keeping its result for those who ask.
func (s *System) retire(j *job, printed ...account.Record) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	result, err := s.resultOf(j)
	if err != nil {
		return err
	}
	if err := s.removeAccounted(j.record, printed...); err != nil {
		return err
	}
	if j.viewers == 0 {
		s.home.spool.Discard(j.record)
	}
	delete(s.jobs, j.ron)
	j.result, j.program, j.retired = result, nil, true
	s.ended = append(s.ended[max(0, len(s.ended)+1-keptResults):], j)
	return nil
}

// copyOutput writes a job's JOR and SYSOUT: as far as they go if it has not ended,
// and from the printer's folder if it has left the system.
func (s *System) copyOutput(ron RON, w io.Writer) error {
	s.mu.Lock()
	j := s.jobs[ron]
	if j == nil {
		s.mu.Unlock()
		return s.copyListing(ron, w)
	}
	record := j.record
	reports, err := s.queue.Reports(ron)
	reports = append(reports, spool.Report{Lines: slices.Clone(j.pending.Lines)})
	// However slow w is, the job can be printed and leave; only its SYSOUT stays.
	j.viewers++
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		j.viewers--
		if j.retired && j.viewers == 0 {
			s.home.spool.Discard(record)
		}
	}()
	if err != nil {
		return err
	}
	return s.writeListing(w, record, reports)
}

// printedName finds the listing of a job that has left the system.
func (s *System) printedName(ron RON) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if j, err := s.find(ron); err == nil {
		return fmt.Sprintf("%v.%s.lst", ron, j.record.Name), nil
	}
	listings, err := s.Machine().Listings()
	i := slices.IndexFunc(listings, func(name string) bool { return strings.HasPrefix(path.Base(name), ron.String()+".") })
	if i < 0 {
		return "", cmp.Or(err, fmt.Errorf("neither the system nor the printer's folder has a job %v", ron))
	}
	return listings[i], nil
}

func (s *System) copyListing(ron RON, w io.Writer) error {
	name, err := s.printedName(ron)
	if err != nil {
		return err
	}
	f, err := s.Machine().OpenListing(name)
	if err != nil {
		return err
	}
	defer f.Close()
	listing := bufio.NewReader(f)
	if err := skipBannerPages(listing); err != nil {
		return err
	}
	_, err = io.Copy(w, listing)
	return err
}
