// Package screen is the full-screen operator console.
package screen

import (
	"context"
	"errors"
	"fmt"

	"github.com/gdamore/tcell/v2"
	"github.com/rivo/tview"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// Run shows the console until the operator quits or ctx ends. It loads the
// site's system, and has left the site when it returns.
func Run(ctx context.Context, site link.Site, restart gcos.Restart) error {
	system, _, err := site.Load(restart)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	app := tview.NewApplication()
	log := tview.NewTextView().ScrollToEnd().SetChangedFunc(func() { app.Draw() })
	say := func(line string) { fmt.Fprintln(log, line) }
	input := tview.NewInputField().SetLabel("S: ")
	input.SetDoneFunc(func(tcell.Key) {
		line := input.GetText()
		input.SetText("")
		go func() {
			if err := link.Execute(ctx, system, line, say); err != nil {
				say(err.Error())
			}
		}()
	})
	go func() {
		defer app.Stop()
		for last := uint64(0); ctx.Err() == nil; {
			changed := system.Changed()
			for _, e := range system.Events(last) {
				last = e.Number
				say(e.String())
			}
			select {
			case <-changed:
			case <-ctx.Done():
			}
		}
	}()
	err = app.SetRoot(tview.NewFlex().SetDirection(tview.FlexRow).AddItem(log, 0, 1, false).AddItem(input, 1, 0, true), true).Run()
	cancel()
	return errors.Join(err, site.Leave(ctx))
}
