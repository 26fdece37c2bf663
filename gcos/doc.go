// Package gcos is the operating system of a site: it loads and restarts, queues
// and runs jobs, prints their output and obeys the operator.
//
// [Install] makes the default site on a [machine.Host], and [Boot] loads a
// [System] from it. Decks go in through [System.Submit] or [System.Run], and
// operator commands through [System.Command]. What the system says comes out as
// [Event] values; the questions among them are answered by an automatic
// operator unless somebody attends the console.
//
// A System's methods may be called from several goroutines.
package gcos
