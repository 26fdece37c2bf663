package console

import (
	"context"
	"strings"

	"dps7/console/internal/control"
	"dps7/machine"
)

// Init creates the site, if it is not there.
func (s Session) Init(ctx context.Context) error {
	created, place := false, s.site(s.display())
	place.Member, place.Notice = "", func(string, ...any) { created = true }
	folder, client, err := place.Take(ctx, true, control.Watcher)
	if err != nil {
		return err
	}
	if client != nil {
		client.Close()
	} else {
		folder.Close()
	}
	out := &printer{w: s.Stdout}
	if created {
		out.printf("Created the site %s.\n", s.Site)
	} else {
		out.printf("%s is a site already, and is unchanged.\n", s.Site)
	}
	return unwritten(out.err)
}

// InitPair creates a site of two members, or adds the second to one that has a single
// system. With no names, they are SIT1 and SIT2.
func (s Session) InitPair(ctx context.Context, names []string) error {
	var members []machine.Member
	for _, name := range names {
		member := machine.Member(strings.ToUpper(name))
		if err := member.Check(); err != nil {
			return &UsageError{err}
		}
		members = append(members, member)
	}
	if members != nil && (len(members) != 2 || members[0] == members[1]) {
		return usagef("a pair has two members of different names, as in dps7 init --pair EAST WEST")
	}
	created, place := false, s.site(s.display())
	place.Member, place.Notice = "", func(string, ...any) { created = true }
	coupled, err := place.Pair(ctx, members)
	if err != nil {
		return err
	}
	out, members := &printer{w: s.Stdout}, place.Coupling().Members
	switch {
	case created:
		out.printf("Created the site %s, with the members %s and %s.\n", s.Site, members[0], members[1])
	case coupled:
		out.printf("The system of %s is now the member %s, and %s has been added.\n", s.Site, members[0], members[1])
	default:
		out.printf("%s is a pair already, of %s and %s, and is unchanged.\n", s.Site, members[0], members[1])
	}
	return unwritten(out.err)
}
