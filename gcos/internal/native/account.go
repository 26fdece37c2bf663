package native

import (
	"bytes"

	"dps7/gcos/internal/account"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// account is H_ACT_UWRACT. A record that is refused is the program's affair.
func (p *program) account(in *wire.Parser) (wire.Fields, error) {
	t, info := account.Type(in.String()), bytes.Clone(in.Bytes())
	if in.Err() != nil {
		return nil, wire.ErrGarbled
	}
	switch err := p.step.Accounts.AddUser(account.MomentOf(p.step.Machine.Now()), t, info); {
	case err == nil:
		return wire.Fields{}.U8(wire.AccountDone), nil
	case rc.Of(err) == account.RecordSizeError:
		p.step.Report("H_ACT_UWRACT: RC = %s: %v", rc.Of(err), err)
		return wire.Fields{}.U8(wire.AccountTooLong), nil
	case rc.Of(err) == account.RecordError:
		p.step.Report("H_ACT_UWRACT: RC = %s: %v", rc.Of(err), err)
		return wire.Fields{}.U8(wire.AccountBadType), nil
	default:
		return nil, err
	}
}
