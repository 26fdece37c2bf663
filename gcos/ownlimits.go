package gcos

import "dps7/gcos/internal/utility"

// hasOwnLimits reports whether the step is a TDS or a ROLLFWD. GCOS 7 gives those more
// files than Level 64's STEPFILE and MAXFILE allow, so their files are not counted.
func (p *stepPlan) hasOwnLimits() bool {
	return p.module == "H_ROLLFWD" || utility.TDSFiles(p.module, p.libraries) != nil
}
