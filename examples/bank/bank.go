// Package bank holds the decks that dps7 demo runs.
package bank

import "embed"

// Decks are the .jcl files of this folder.
//
//go:embed *.jcl
var Decks embed.FS
