package module_test

import (
	"errors"
	"fmt"
	"io"
	"strconv"

	"dps7/gcos/module"
)

// This program adds a card's amount to its account, and takes a checkpoint every
// hundred cards. If its step is repeated, it reads on from the checkpoint.
func Example() {
	module.Main(func(s *module.Step) error {
		cards, err1 := s.Open("CARDS", module.Input)
		accounts, err2 := s.Open("ACCOUNTS", module.Update)
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		posted := 0
		if state, resumed := s.Restart(); resumed {
			posted, _ = strconv.Atoi(string(state))
		}
		for {
			card, err := cards.Next()
			if err == io.EOF {
				s.Print("%d CARDS POSTED", posted)
				return nil
			} else if err != nil {
				return err
			}
			var number string
			var amount, balance int
			if _, err := fmt.Sscanf(string(card), "%s %d", &number, &amount); err != nil {
				return fmt.Errorf("card %d: %w", cards.Number(), err)
			}
			account, err := accounts.Get(module.Primary(number))
			if err != nil {
				return err
			}
			if balance, err = strconv.Atoi(string(account[7:17])); err != nil {
				return err
			}
			copy(account[7:17], fmt.Sprintf("%010d", balance+amount))
			if err := accounts.Rewrite(account); err != nil {
				return err
			}
			if posted++; posted%100 == 0 {
				s.Checkpoint([]byte(strconv.Itoa(posted)))
			}
		}
	})
}
