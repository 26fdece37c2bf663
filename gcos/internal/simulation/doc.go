// Package simulation holds only tests. They drive a whole system through
// package gcos with random decks, faults and crashes, and hold what a user would
// see against a model. docs/reliability.md has the fault model and the commands.
//
// A feature joins with a row in the actions table, and a kind of fault with a
// row in the hazards table.
package simulation
