// Teller is the TPR that the tests build and run.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"time"

	"dps7/gcos/module"
)

var earlier *module.File

func main() { module.Serve(serve) }

// serve marks the account that each word names, or does what the word says.
func serve(t *module.Transaction) error {
	accounts, err := t.Open("A", module.Update)
	if err != nil {
		return err
	}
	defer func() { earlier = accounts }()
	for word := range strings.FieldsSeq(t.Input) {
		switch word {
		case "WHO":
			t.Reply("%s %s %s %s %d %d", t.TDS, t.User, t.Terminal, t.Name, t.Commitment, t.Now().Year())
		case "PID":
			t.Reply("%d", os.Getpid())
		case "WAIT":
			t.Wait(time.Second)
		case "ERROR":
			return errors.New("no good, café")
		case "OUTPUT":
			_, _ = t.Open("A", module.Output) // the transaction must abort all the same
		case "STALE":
			_, err := earlier.Next()
			t.Reply("%v", err)
		case "NOTE":
			if err := t.Journal([]byte(t.Input)); err != nil {
				return err
			}
		case "CHARGE":
			if err := t.Account(60, []byte(t.User)); err != nil {
				return err
			}
		case "BLANK":
			_ = t.Journal(nil) // the transaction must abort all the same
		case "PANIC":
			panic("no good")
		case "EXIT":
			os.Exit(3)
		case "SLEEP":
			t.Wait(time.Hour)
		case "LOOP":
			t.Tell("LOOPING %d", os.Getpid())
			for {
				runtime.Gosched()
			}
		default:
			record, err := accounts.Get(module.Primary(word))
			if err != nil {
				return fmt.Errorf("account %s: %w", word, err)
			}
			record[7]++
			if err := accounts.Rewrite(record); err != nil {
				return err
			}
		}
	}
	return nil
}
