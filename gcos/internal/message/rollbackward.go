package message

// ROLLBWD, which is in neither manual.
var (
	Rewound = ours("RBW01", "RBW01 %s IS ROLLED BACK. %s UNDONE, FROM %v TO %v: PUT=%d REWRITE=%d DELETE=%d",
		"The file holds exactly what was committed at the instant. The counts are of the updates that took it there.", "")
	NothingToRewind = ours("RBW02", "RBW02 %s HAS NO COMMITMENT TO UNDO",
		"The file has not changed since the instant.", "")
	RewindRefused = ours("RBW03", "RBW03 %s CANNOT BE ROLLED BACK. RC = %s: %v",
		"Something that the journal cannot undo lies between the instant and now. No file of the step has been changed.", "Give the UNTIL shown, or restore the file and roll it forward.")
	RewindLeavesOut = ours("RBW04", "RBW04 WARNING: THE COMMITMENTS UNDONE ON %s ALSO UPDATED %s, WHERE THEY STAND",
		"Those files are no longer at a common point with this one. Only files of the same JAS are named.", "Roll them back to the same instant.")
	RewindPredated = ours("RBW05", "RBW05 WARNING: THE CLOCK WAS SET BACK: SOME COMMITMENTS UNDONE ON %s ARE DATED BEFORE THE INSTANT",
		"Commits are ordered by number. The file went back to the first time that the clock passed the instant.", "")
	RewindUndoneBy = ours("RBW06", "RBW06 ROLLBWD WITH UNTIL=%v UNDOES THIS ONE",
		"That is the date of the last commit that was undone.", "")
)
