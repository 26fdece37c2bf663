// Package account is the accounting files and their records.
package account

// Files are ACT1 and ACT2, open.
type Files struct{}
