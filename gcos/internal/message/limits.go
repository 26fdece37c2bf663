package message

// The limits of CONFIG, main memory and pre-initialized load modules.
var (
	Written = ours("WRITTEN", "%s",
		"A line for the JOR from a REPORT statement or a user's program. A step has JORSIZE of them at most.", "")
	PastJORSize = ours("JORSIZE", "%s LEFT OUT: JORSIZE IS %d",
		"A step's program, or the statements between two steps, wrote more to the JOR than it takes.", "Write them to the SYSOUT, or raise JORSIZE with CONFIG.")
	DeckWaits = ours("HOPPER", "GCOS: THE CARD READER WAITS FOR ROOM UNDER MAXJOB, WHICH IS %d",
		"The system knows all the jobs that it may, so the decks stay in the reader's folder.", "None, if jobs are ending and being printed. DS shows those that are not.")
	TryLater = manual("TRYLATER", "TRY LATER : NOT ENOUGH MEMORY",
		"PMM finds the memory taken by steps and resident functions, or needed by a step that waits.", "Wait for steps to end, or give CMM.")
	Preinitialized = ours("PREINIT", "LOAD MODULE %v IS PREINITIALIZED: PLM OF %v",
		"The step runs the module as it was at that PLM, whatever its library now holds.", "After a change to the module, give CLM and PLM.")
	NotPreinitialized = ours("NOPREINIT", "WARNING: PREINITIALIZED %v IS NOT VALID, SO THAT OF THE LIBRARY RUNS: %v",
		"A restore has come since its PLM, or its copy cannot be read.", "Give CLM, and PLM again.")
)
