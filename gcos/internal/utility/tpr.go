package utility

import (
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
	"dps7/machine/rc"
)

// systemTPRs are those that come with the system.
var systemTPRs = map[string]func(*tds.Exchange) error{"RECEDIT": editTransaction}

// tprs finds the TPRs of a TDS among the system's, and then in its libraries.
type tprs struct {
	step *step.Step
	path searchPath
}

func (t *tprs) Check(tpr string) error {
	if systemTPRs[tpr] != nil {
		return nil
	}
	return rc.EfnUnkn.Errorf("the system has no TPR %s", tpr)
}

func (t *tprs) Runner(*step.Step) tds.Runner { return tprRunner{} }

type tprRunner struct{}

func (tprRunner) Run(tpr string, x *tds.Exchange) error { return systemTPRs[tpr](x) }
func (tprRunner) Close()                                {}
