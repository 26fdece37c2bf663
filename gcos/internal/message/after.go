package message

// The After Journal.
var (
	JournalOn = manual("JP11", "JP11 %s: AFTER JOURNAL IS ON MEDIUM %s. CURRENT AFTER JOURNAL FILE IS %s.",
		"The After Journal is being written to this file, and the volume has more files available.", "")
	JournalNext = manual("JP12", "JP12 %s: AFTER JOURNAL IS ON MEDIUM %s. CURRENT AFTER JOURNAL FILE IS %s. NEXT MEDIUM WILL BE %s.",
		"This is the last available journal file on its volume.", "See that the next volume is on the shelf.")
	JournalLast = manual("JP13", "JP13 %s: AFTER JOURNAL IS ON MEDIUM %s. CURRENT AFTER JOURNAL FILE IS %s. WARNING : LAST MEDIUM.",
		"When this file is full, steps that use the After Journal will abort.", "FILSAVE the journalized files, which frees the older journal files.")
	JournalFull = manual("JP14", "JP14 %s: NO MORE AVAILABLE PRIMARY AFTER JOURNAL FILE.",
		"The After Journal is full. Steps that need it abort and are rolled back; nothing committed is lost.", "FILSAVE the files that the JOR names, and run the job again. For one that is gone for good, give JASMAINT COMMAND='FORGET_USER_FILE efn FORCE'.")
	JournalUnwritable = manual("JP21", "JP21 %s: UNABLE TO WRITE ON AFTER JOURNAL FILE %s.",
		"A write failed. The journal moves to its next file; if it cannot, the commits in that write fail.", "Run PRLOG for the cause.")
	SaveRecorded = manual("JP37", "JP37 %s: %s SAVE DATE RECORDED IN THE JAS IS %v",
		"This save is now the one from which ROLLFWD expects to start.", "")
	CompletedCold = manual("JP45", "JP45 %s: %v.%d COMPLETED WITH REGARD TO JOURNAL AFTER COLD OR CLEAN SYSTEM RESTART. OPENED USER FILES REMAIN UNSTABLE ; RUN FILREST + ROLLFWD FOR EACH FILE.",
		"The step's last commit is in the After Journal, but a cold restart does not apply it to the files.", "Run FILREST and ROLLFWD for each of its files.")
	NoJournalization = manual("JP46", "JP46 %s: JOURNALIZATION CANNOT BE PERFORMED. (04) %s",
		"The After Journal's volume cannot be used, so no file with After protection can be updated.", "Put the volume back, or prepare it anew with VOLPREP and save the journalized files.")
	Linked = manual("JP80", "JP80 JAS: %s %v.%d %s %s %s %s",
		"This step has files that the JAS protects.", "")
	NoneLinked = manual("JP80", "JP80 JAS: %s NO JOBS LINKED TO THIS JAS",
		"No running step has files that the JAS protects.", "")
	Redone = ours("REDONE", "%s: %s APPLIED AGAIN FROM THE AFTER JOURNAL",
		"After a crash, the file was put back to its last restart point and brought forward to its last commit, by so many commitments.", "")
	Behind = ours("BEHIND", "%v WARNING: %s IS BEHIND THE AFTER JOURNAL. UPDATING IT GIVES UP THE COMMITS THAT IT LACKS",
		"The file was restored or rolled forward only part of the way, or an old copy of its disk was put back.",
		"If that was not meant, restore the file and ROLLFWD it with an ENDDATE before this step.")
	Recycled = ours("RECYCLED", "%s: AFTER JOURNAL FILE %s IS OBSOLETE AND HAS BEEN RECYCLED",
		"No file's last save needs this journal file, and it is available again.", "")
)
