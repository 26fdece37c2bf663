// Package ufas is the access method for disk files: sequential, relative and
// indexed, with records in control intervals (CIs) that are cached in one
// bounded buffer pool.
//
// A [Store] opens a [File], and a step works on it through a [Handle]. Each
// operation runs under the JAS's latch in two phases. The first finds and locks
// what it needs, claims space and refuses what it must, changing nothing; if it
// has to wait for a lock, it starts again. The second makes the change. Buffers
// are written and dropped only between operations, so none needs pinning.
package ufas
