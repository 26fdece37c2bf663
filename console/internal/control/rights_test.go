package control

import (
	"context"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/console/internal/link"
	"dps7/gcos"
)

const validate = `$JOB SITE; CATMAINT COMFILE=*D;
$INPUT D;
CRP SYSADMIN; CRU SYSADMIN.VIP, PASSWORD=QUINCE; CRP SHOP; CRU SHOP.BOB; VAL NBILLCHK;
$ENDINPUT;
$ENDJOB;`

func TestNoRequestIsAWayRoundTheRights(t *testing.T) {
	r := newRig(t, t.TempDir())
	_, err := r.system.Run(r.ctx, validate)
	require.NoError(t, err)
	c, vip := r.attach(t), gcos.As(r.ctx, gcos.Credentials{User: "VIP", Password: "QUINCE"})
	require.NoError(t, c.Submit(vip, "deck", strings.NewReader("$JOB HELD, HOLD; $ENDJOB;"), nil))
	command := func(text string) func(context.Context) error {
		return func(ctx context.Context) error {
			_, err := c.CommandAt(ctx, gcos.Level{}, text, nil)
			return err
		}
	}
	require.NoError(t, command("MODIFY_ACL A.B OWNER=SYSADMIN")(vip))
	for name, request := range map[string]func(context.Context) error{
		"listing": func(ctx context.Context) error { return c.WriteListing(ctx, 2, io.Discard) },
		"kill":    func(ctx context.Context) error { return c.KillJob(ctx, 2, "no reason") },
		"command": command("MS BATCH=4"),
		"block": func(ctx context.Context) error {
			_, _, err := c.ReadBlock(ctx, "USR001", "A.B", 0)
			return err
		},
		"export": func(ctx context.Context) error {
			_, err := c.ExportAs(ctx, "A.B", io.Discard, gcos.Form{})
			return err
		},
		"import": func(ctx context.Context) error {
			_, err := c.ImportAs(ctx, "text", strings.NewReader("NEW\n"), "A.B", gcos.Form{})
			return err
		},
		"attend": func(ctx context.Context) error {
			leave, err := c.AttendAs(ctx)
			if err == nil {
				leave()
			}
			return err
		},
	} {
		assert.ErrorIs(t, request(r.ctx), gcos.ErrRefused, name)
		assert.ErrorIs(t, request(gcos.AsHost(r.ctx)), gcos.ErrRefused, name)
		assert.ErrorIs(t, request(gcos.As(r.ctx, gcos.Credentials{User: "VIP", Password: "WRONG"})), gcos.ErrRefused, name)
		assert.EqualValues(t, "ARVIOL", link.Code(request(gcos.As(r.ctx, gcos.Credentials{User: "BOB"}))), name)
		assert.NoError(t, request(vip), name)
	}
	who, err := c.Logon(gcos.Credentials{User: "bob"})
	require.NoError(t, err)
	assert.Equal(t, "USER=BOB PROJECT=SHOP BILLING=SHOP", link.Identity(who))
}
