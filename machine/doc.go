// Package machine is the hardware of a site: its clock, power, drives, card
// reader, printer and shelf of media.
//
// A [Machine] reaches the outside world only through a [Host] and a [Clock].
// With a [Folder] and the [WallClock] it runs on real files; with [Memory] and
// a [VirtualClock] the same code runs in a simulation, where a power cut loses
// unsynced writes by seed. [Machine.Inject] puts faults under either.
package machine
