// Probe is the load module that the tests build and run.
package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"reflect"
	"runtime"
	"strings"
	"syscall"
	"time"

	"dps7/gcos/internal/wire"
	"dps7/gcos/module"
)

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// change makes an update that must not outlast the step.
func change(s *module.Step) {
	check(must(s.Open("A", module.Update)).Delete(module.Primary("000001")))
}

func link(s *module.Step) *wire.Conn {
	return (*wire.Conn)(reflect.ValueOf(s).Elem().FieldByName("conn").UnsafePointer())
}

// probes are the programs that the tests run, by the first word of OPTIONS.
var probes = map[string]func(*module.Step) error{
	"ACCOUNT": func(s *module.Step) error {
		check(s.Account(50, []byte("\x00\xffKEPT")))
		check(s.Account(99, make([]byte, 800)))
		s.Print("%v", s.Account(50, make([]byte, 801)) == module.ErrAccountSize)
		s.Print("%v %v", s.Account(49, nil) == module.ErrAccountType, s.Account(500, nil) == module.ErrAccountType)
		return errors.New("no rollback takes them back")
	},
	"FILES": func(s *module.Step) error {
		a := must(s.Open("a", module.Update))
		check(a.Put([]byte("000003 0000000007 X")))
		s.Print("duplicate %v", errors.Is(a.Put([]byte("000003 0000000008 X")), module.ErrDuplicate))
		s.Print("%v", a.Put([]byte("short")))
		check(a.Delete(module.Primary("000002")))
		_, err := a.Get(module.Primary("000002"))
		s.Print("not found %v", errors.Is(err, module.ErrNotFound))
		check(a.Start(module.Secondary(1, "X")))
		for record, err := a.Next(); err != io.EOF; record, err = a.Next() {
			s.Print("by name %s", must(record, err))
		}
		s.Print("%v", a.Start(module.Number(1)))
		check(a.Close())
		r := must(s.Open("R", module.Update))
		s.Print("closed %v", errors.Is(a.Put(nil), fs.ErrClosed))
		check(r.PutAt(7, []byte("old")))
		must(r.Get(module.Number(7)))
		check(r.Rewrite([]byte("new")))
		check(r.Close())
		r = must(s.Open("R", module.Extend))
		check(r.Put([]byte("end")))
		for r = must(s.Open("R", module.Input)); r.Number() < 8; {
			s.Print("%s at %d", must(r.Next()), r.Number())
		}
		_, err = s.Open("NONE", module.Input)
		s.Print("missing %v", errors.Is(err, fs.ErrNotExist))
		return nil
	},
	"JOB": func(s *module.Step) error {
		s.Print("%s|%v %v|%s", s.Options(), s.Switch(1), s.Switch(2), s.Now().UTC().Format(time.DateOnly))
		s.Tell("answer: %s", s.Ask("how many?"))
		s.SetSwitch(1, false)
		s.SetSwitch(31, true)
		s.SetStatus(1234)
		change(s)
		s.Rollback()
		return nil
	},
	"RESUME": func(s *module.Step) error {
		cards, out := must(s.Open("CARDS", module.Input)), must(s.Open("OUT", module.Output))
		state, resumed := s.Restart()
		s.Print("resumed %v %q %v", resumed, state, s.Switch(5))
		for card, err := cards.Next(); err != io.EOF; card, err = cards.Next() {
			check(out.Put(must(card, err)))
			if string(card) == "B" {
				s.SetSwitch(5, true)
				s.Checkpoint([]byte("after B"))
			} else if string(card) == "C" && !resumed {
				s.Print("lost")
				return errors.New("once")
			}
		}
		return nil
	},
	"HOST": func(s *module.Step) error {
		dir := must(os.Getwd())
		s.Print("%d files, own group %v, secret %q", len(must(os.ReadDir(dir))), syscall.Getpgrp() == os.Getpid(), os.Getenv("SECRET"))
		fmt.Println("stray out")
		fmt.Fprintln(os.Stderr, "stray err")
		fmt.Print(strings.Repeat("flood\n", 300000))
		return os.WriteFile("litter", nil, 0o600)
	},
	"ERROR":  func(s *module.Step) error { change(s); return errors.New("no good") },
	"PANIC":  func(s *module.Step) error { change(s); s.SetSwitch(32, true); return nil },
	"EXIT":   func(s *module.Step) error { change(s); os.Exit(3); return nil },
	"STATUS": func(s *module.Step) error { change(s); s.SetStatus(20001); return nil },
	"SIGNAL": func(s *module.Step) error {
		change(s)
		return syscall.Kill(os.Getpid(), syscall.SIGKILL)
	},
	"GARBLE": func(s *module.Step) error {
		change(s)
		return link(s).Send(wire.OpCheckpoint, []byte{1})
	},
	"ASK": func(s *module.Step) error { change(s); s.Ask(""); return nil },
	// LOOP and a process of its own hold the FIFO that OPTIONS names, so that its end is theirs.
	"LOOP": func(s *module.Step) error {
		change(s)
		fifo := must(os.OpenFile(strings.Fields(s.Options())[1], os.O_WRONLY, 0))
		other := exec.Command("sleep", "600")
		other.Stdout = fifo
		check(other.Start())
		must(fmt.Fprintln(fifo, os.Getpid()))
		for {
			runtime.KeepAlive(fifo)
		}
	},
}

func main() {
	module.Main(func(s *module.Step) error { return probes[strings.Fields(s.Options())[0]](s) })
}
