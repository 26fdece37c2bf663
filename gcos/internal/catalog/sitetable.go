package catalog

import "dps7/disk"

// SiteTable is SITE.CATALOG itself, for the registry of users, whose rows have keys of
// their own. A table can be open only once.
func (s *Set) SiteTable() *disk.Table { return s.site }
