package users

import "dps7/disk"

// Rows returns the registry of a SITE.CATALOG, for another that is to have the same users.
func Rows(site *disk.Table) (rows []disk.Change) {
	for _, key := range site.Keys("registry/") {
		rows = append(rows, disk.Change{Key: key, Value: site.Get(key)})
	}
	return rows
}
