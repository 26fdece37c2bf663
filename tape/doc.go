// Package tape reads and writes magnetic tape images: the AWS, HET and SIMH
// containers, IBM and ANSI labels, and the record formats that go with them.
// It opens no host file and reads no clock.
//
// [Mount] turns an [Image] into a [Reel], which can be used at three levels:
//
//   - blocks and tape marks: [Reel.ReadBlock], [Reel.WriteBlock], [Reel.Map], [Copy];
//   - labels: [Reel.Init], [Reel.Volume], [Reel.Files], and [Spans] for a set of reels;
//   - records: [Reel.Open], [Reel.Create], [Reel.Append], [Reel.Resume].
//
// Mounting and reading change no byte. Writing erases all that follows, as on
// tape. Writes are buffered: they are durable once [Reel.Sync], [Writer.Close]
// or [Writer.Checkpoint] returns. After the image fails a write or a sync, the
// reel refuses all further work and must be mounted again.
//
// A power cut may keep, drop or tear anything unsynced. The files before the
// one being written stay whole. That file is absent, whole or [Unfinished]:
// reading it never ends in a clean io.EOF short of its last record, and it can
// be created again or resumed from a checkpoint.
//
// A Reel, with its readers and its one writer, belongs to one goroutine at a
// time. The slice that ReadBlock returns is valid until the next use of the reel,
// and that from Read until the next Read. Records are bytes, never translated.
package tape
