package step

import (
	"dps7/gcos/internal/share"
	"dps7/jas"
)

// JournalAlone is the claim that keeps out every step that may journalize in a JAS.
func JournalAlone(name jas.Name) share.Claim { return journalClaim(name, true) }
