package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"dps7/machine"
)

// onMember gives a command the flag that chooses one system of a pair.
func (p *program) onMember(c *cobra.Command) *cobra.Command {
	c.Flags().StringVar(&p.member, "member", "", "on a pair, the member `NAME` (default $DPS7_MEMBER, else the first)")
	return c
}

func (p *program) acceptMember(c *cobra.Command) error {
	flag := c.Flags().Lookup("member")
	if flag == nil {
		return nil
	}
	source := "--member"
	if !flag.Changed {
		if source, p.member = "$DPS7_MEMBER", os.Getenv("DPS7_MEMBER"); p.member == "" {
			return nil
		}
	}
	p.Member = machine.Member(strings.ToUpper(p.member))
	if err := p.Member.Check(); err != nil {
		return fmt.Errorf("%s: %w", source, err)
	}
	return nil
}
