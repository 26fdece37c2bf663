package message

const restoreDirectory = "Put its volume back. If it is lost, restore the directory from a save and give MNJAS COMMAND='REBUILD'."

// The After Journal.
var (
	JournalOn = manual("JP11", "JP11 %s: AFTER JOURNAL IS ON MEDIUM %s. CURRENT AFTER JOURNAL FILE IS %s.",
		"The After Journal is being written to this file, and the volume has more files available.", "")
	JournalNext = manual("JP12", "JP12 %s: AFTER JOURNAL IS ON MEDIUM %s. CURRENT AFTER JOURNAL FILE IS %s. NEXT MEDIUM WILL BE %s.",
		"This is the last available journal file on its volume.", "See that the next volume is on the shelf.")
	JournalLast = manual("JP13", "JP13 %s: AFTER JOURNAL IS ON MEDIUM %s. CURRENT AFTER JOURNAL FILE IS %s. WARNING : LAST MEDIUM.",
		"When this file is full, steps that use the After Journal will abort.", "Free the older files with MNJAS COMMAND='TRANSFER' or by saving the journalized files, or add a disk with MODIFY_MEDIA ADDPRIMMD.")
	JournalFull = manual("JP14", "JP14 %s: NO MORE AVAILABLE PRIMARY AFTER JOURNAL FILE.",
		"The After Journal is full. Steps that need it abort and are rolled back; nothing committed is lost.", "Give one of the commands that the step's error names, and run the job again.")
	JournalUnwritable = manual("JP21", "JP21 %s: UNABLE TO WRITE ON AFTER JOURNAL FILE %s.",
		"A write failed. The journal moves to its next file; if it cannot, the commits in that write fail.", "Run PRLOG for the cause.")
	DirectoryFull = manual("JP22", "JP22 %s: THE %s.JADIR DIRECTORY FILE IS ALMOST FULL. ANY NEW JOURNALIZING ACTION WILL ABORT. DELETE IT AND CREATE IT LARGER.",
		"The directory needs 98% of its file, and its volume has no room to extend that. Running steps go on.", "Free space on the volume, or forget and recycle files with MNJAS.")
	StepRejected = manual("JP23", "JP23 %s: THE %s.JADIR DIRECTORY FILE IS ALMOST FULL. STEP REJECTED.",
		"The step could not open a file with After protection.", "See JP22.")
	SaveRecorded = manual("JP37", "JP37 %s: %s SAVE DATE RECORDED IN THE JAS IS %v",
		"This save is now the one from which ROLLFWD expects to start.", "")
	NoSysDirectory = manual("JP41", "JP41 JOURNALIZATION IS IMPOSSIBLE DURING THIS GCOS SESSION. (01) SYSTEM UNABLE TO ACCESS THE SYS.JADIR FILE; RUN PRLOG. %s",
		"The directory is lost, damaged or an old copy. No file with After protection can be updated until that is mended, which needs no restart.", restoreDirectory)
	NoPrivateDirectory = manual("JP42", "JP42 %s: JOURNALIZATION IS IMPOSSIBLE DURING THIS GCOS SESSION. ERROR WHEN ACCESSING THE %s JAS FILE ; RUN PRLOG. %s",
		"As JP41, for a private JAS. Its catalog may be what cannot be read.", restoreDirectory)
	NoRecovery = manual("JP43", "JP43 %s: RECOVERY IS IMPOSSIBLE. SYSTEM UNABLE TO ACCESS THE %s.JADIR FILE ; RUN PRLOG. %s",
		"The files that were being updated at the crash are unavailable (FLNAV). They lose nothing by waiting.", "If the directory can be put back, do that and run JRU. Otherwise restore it and give MNJAS COMMAND='REBUILD'. Either recovers the files.")
	Inconsistent = manual("JP44", "JP44 %s: AFTER JOURNAL MAY BE LEFT IN AN INCONSISTENT STATE DUE TO A SYSTEM ERROR. (01) %s RUN THE AFTER JOURNAL RECOVERY UTILITY (JRU).",
		"The directory has missed commits. No step can journalize in this JAS until it has caught up.", "Give EJR JRU SYS.HSLLIB, with VL=BLUE or GREEN for a private JAS.")
	CompletedCold = manual("JP45", "JP45 %s: %s COMPLETED WITH REGARD TO JOURNAL AFTER COLD OR CLEAN SYSTEM RESTART. OPENED USER FILES REMAIN UNSTABLE ; RUN FILREST + ROLLFWD FOR EACH FILE.",
		"The After Journal has the step's work up to its end, or to the checkpoint whose number follows the step's, but a cold restart does not apply it to the files.", "Run FILREST and ROLLFWD for each of its files.")
	JASUnavailable = manual("JP46", "JP46 %s: JOURNALIZATION CANNOT BE PERFORMED. (01) %s JAS IS NOT AVAILABLE ON THIS SYSTEM.",
		"Its directory or its catalog cannot be read.", restoreDirectory)
	NoDirectory = manual("JP46", "JP46 %s: JOURNALIZATION CANNOT BE PERFORMED. (02) %s.JADIR FILE IS NOT ALLOCATED.",
		"The JAS that protects the file has not been created, or its directory is not cataloged.", "Give MNJAS CREATE, or catalog the directory.")
	JASDamaged = manual("JP46", "JP46 %s: JOURNALIZATION CANNOT BE PERFORMED. (03) THE SYSTEM AFTER JOURNAL IS DAMAGED. PLEASE, CONTACT THE SYSTEM ADMINISTRATOR.",
		"The directory is behind its journal files.", "Run JRU or REBUILD, as the step's error says.")
	NoJournalization = manual("JP46", "JP46 %s: JOURNALIZATION CANNOT BE PERFORMED. (04) %s",
		"The After Journal's volume cannot be used, so no file with After protection can be updated.", "Put the volume back, or prepare it anew with VOLPREP and save the journalized files.")
	JRULaunched = manual("JP47", "JP47 %s: JOURNALIZATION CANNOT BE PERFORMED. (01) THE AFTER JOURNAL IS DAMAGED. THE STEP JRU HAS BEEN LAUNCHED. CHECK IT IS SUCCESSFUL.",
		"A step asked for a private JAS that needs JRU. The step aborts, and JRU is submitted.", "Run the job again when JRU has completed.")
	DirectoryUnreachable = manual("JP47", "JP47 %s: JOURNALIZATION CANNOT BE PERFORMED. (02) UNABLE TO ACCESS %s.JADIR DIRECTORY FILE.",
		"A step asked for a private JAS whose directory cannot be read.", restoreDirectory)
	NoSysJAS = manual("JP53", "JP53 OPEN REJECTED FOR %s USER FILE. (02) SYS JAS NOT AVAILABLE ON THIS SITE.",
		"A private JAS can be used only while SYS JAS exists and its directory can be read.", "Create SYS JAS, or mend its directory.")
	NotAutoAttached = manual("JP56", "JP56 OPEN REJECTED FOR %s USER FILE BECAUSE ITS CATALOG FILE IS LINKED TO A PRIVATE JAS AND HAS NOT AUTO-ATTACH OPTION",
		"The catalog lost the option after it was linked.", "Make the catalog auto-attachable again.")
	Linked = manual("JP80", "JP80 JAS: %s %v.%d %s %s %s %s",
		"This step is connected to the JAS.", "")
	NoneLinked = manual("JP80", "JP80 JAS: %s NO JOBS LINKED TO THIS JAS",
		"No running step is connected to the JAS.", "")
	Redone = ours("REDONE", "%s: %s APPLIED AGAIN FROM THE AFTER JOURNAL",
		"After a crash, the file was put back to its last restart point and brought forward to its last commit, by so many commitments.", "")
	Behind = ours("BEHIND", "%v WARNING: %s IS BEHIND THE AFTER JOURNAL. UPDATING IT GIVES UP THE COMMITS THAT IT LACKS",
		"The file was restored or rolled forward only part of the way, or an old copy of its disk was put back.",
		"If that was not meant, restore the file and ROLLFWD it with an ENDDATE before this step.")
	Strayed = ours("STRAYED", "%v WARNING: %s WAS LAST UPDATED OUTSIDE THIS MEMBER'S SYS JAS, SO NO SAVE OF IT ROLLS FORWARD TO THIS STEP: SAVE IT HERE",
		"Each member of a pair has its own SYS JAS, and ROLLFWD reads only one.", "FILSAVE the file on the member that has last updated it. Link the catalog of a file that both update to BLUE or GREEN.")
	Recycled = ours("RECYCLED", "%s: AFTER JOURNAL FILE %s IS OBSOLETE AND HAS BEEN RECYCLED",
		"No file's last save needs this journal file, and it is available again.", "")
)
