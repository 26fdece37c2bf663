package message

const restoreAndRoll = "Clear the cause and use the file again, which retries. Failing that, run FILREST and then ROLLFWD."

// The Before Journal.
var (
	BeforeSize = manual("JL00", "JL00 BEFORE JOURNAL MAXSIZE = %d FILE BLOCKS",
		"The most Before Journal blocks that the step's files held at one time.", "")
	RollbackFailed = manual("JL00", "JL00 *%v ROLLBACK NOT SUCCESSFUL",
		"A file of this job could not be put back to its last commit, and is unavailable.", "Read the JOR for the file and the cause.")
	MoreSpace = manual("JL02", "JL02 *%v MORE SPACE NEEDED FOR BEFORE JOURNAL. WHERE? %s",
		"The system volume cannot hold more Before images. The system took the volume shown, or found none (NO).", "Take checkpoints more often.")
	NoExtension = manual("JL03", "JL03 *%v EXTENSION ON %s NOT POSSIBLE RC = %s",
		"The volume has no room for an extension of the Before Journal.", "Free space on it, or take checkpoints more often.")
	NotRolledBack = manual("JL03", "JL03 %s: ROLLBACK NOT PERFORMED: UNABLE TO OPEN THIS FILE",
		"The file's volume or the journal could not be reached. The file is unavailable (FLNAV).", restoreAndRoll)
	RolledBack = manual("JL04", "JL04 %s: ROLLBACK SUCCESSFUL. ROLLED BACK FILE BLOCKS = %d",
		"The file is as it was at the last commit or checkpoint. The count is of CIs put back.", "")
	PartlyRolledBack = manual("JL05", "JL05 %s: ROLLBACK NOT SUCCESSFUL ERROR CODE = %s ROLLED BACK FILE BLOCKS = %d",
		"The rollback stopped on an error. The file is unavailable (FLNAV).", restoreAndRoll)
	LeftUnstable = manual("JL06", "JL06 %s: FILE LEFT UNSTABLE. UNABLE TO CLOSE THIS FILE",
		"The file's commits are safe in the journals, but could not be written to it.", restoreAndRoll)
	BeforeFull = manual("JL10", "JL10 BEFORE JOURNAL FULL. STEP ABORTED BY SYSTEM: BEFORE JOURNAL IS MANDATORY",
		"No volume could take more Before images, and the system never goes on without them.", "Take checkpoints more often, or free disk space.")
	UserRollback = manual("JL20", "JL20 ROLLBACK INITIATED BY USER",
		"The program asked to undo its updates since the last checkpoint.", "")
	NoRollback = ours("KEPT", "%s: NOT ROLLED BACK: JOURNAL=NO. IT KEEPS THE UPDATES MADE SO FAR",
		"The step failed, and this file has no Before protection.", "Check the file. To have it rolled back in future, give it JOURNAL=BEFORE or BOTH.")
)

// The After Journal.
var (
	JournalOn = manual("JP11", "JP11 SYS: AFTER JOURNAL IS ON MEDIUM %s. CURRENT AFTER JOURNAL FILE IS %s.",
		"The After Journal is being written to this file, and the volume has more files available.", "")
	JournalNext = manual("JP12", "JP12 SYS: AFTER JOURNAL IS ON MEDIUM %s. CURRENT AFTER JOURNAL FILE IS %s. NEXT MEDIUM WILL BE %s.",
		"This is the last available journal file on its volume.", "See that the next volume is on the shelf.")
	JournalLast = manual("JP13", "JP13 SYS: AFTER JOURNAL IS ON MEDIUM %s. CURRENT AFTER JOURNAL FILE IS %s. WARNING : LAST MEDIUM.",
		"When this file is full, steps that use the After Journal will abort.", "FILSAVE the journalized files, which frees the older journal files.")
	JournalFull = manual("JP14", "JP14 SYS: NO MORE AVAILABLE PRIMARY AFTER JOURNAL FILE.",
		"The After Journal is full. Steps that need it abort and are rolled back; nothing committed is lost.", "FILSAVE the files that the JOR names, and run the job again. For one that is gone for good, give JASMAINT COMMAND='FORGET_USER_FILE efn FORCE'.")
	JournalUnwritable = manual("JP21", "JP21 SYS: UNABLE TO WRITE ON AFTER JOURNAL FILE %s.",
		"A write failed. The journal moves to its next file; if it cannot, the commits in that write fail.", "Run PRLOG for the cause.")
	SaveRecorded = manual("JP37", "JP37 SYS: %s SAVE DATE RECORDED IN THE JAS IS %v",
		"This save is now the one from which ROLLFWD expects to start.", "")
	CompletedCold = manual("JP45", "JP45 SYS: %v.%d COMPLETED WITH REGARD TO JOURNAL AFTER COLD OR CLEAN SYSTEM RESTART. OPENED USER FILES REMAIN UNSTABLE ; RUN FILREST + ROLLFWD FOR EACH FILE.",
		"The step's last commit is in the After Journal, but a cold restart does not apply it to the files.", "Run FILREST and ROLLFWD for each of its files.")
	NoJournalization = manual("JP46", "JP46 SYS: JOURNALIZATION CANNOT BE PERFORMED. (04) %s",
		"The After Journal's volume cannot be used, so no file with After protection can be updated.", "Put the volume back, or prepare it anew with VOLPREP and save the journalized files.")
	Linked = manual("JP80", "JP80 JAS: SYS %v.%d %s %s %s %s",
		"This step has files that the JAS protects.", "")
	NoneLinked = manual("JP80", "JP80 JAS: SYS NO JOBS LINKED TO THIS JAS",
		"No running step has files that the JAS protects.", "")
	Redone = ours("REDONE", "%s: %s APPLIED AGAIN FROM THE AFTER JOURNAL",
		"After a crash, the file was put back to its last restart point and brought forward to its last commit, by so many commitments.", "")
	Behind = ours("BEHIND", "%v WARNING: %s IS BEHIND THE AFTER JOURNAL. UPDATING IT GIVES UP THE COMMITS THAT IT LACKS",
		"The file was restored or rolled forward only part of the way, or an old copy of its disk was put back.",
		"If that was not meant, restore the file and ROLLFWD it with an ENDDATE before this step.")
	Recycled = ours("RECYCLED", "SYS: AFTER JOURNAL FILE %s IS OBSOLETE AND HAS BEEN RECYCLED",
		"No file's last save needs this journal file, and it is available again.", "")
)

// ROLLFWD. The numbers of RFW119 and of the last three follow those that the manual gives for DUMPJRNL.
var (
	RollforwardMedia = manual("RF11", "RF11 SYS: %v WARNING ROLLFWD WILL USE THE FOLLOWING MEDIA %s",
		"The volumes that hold the journal files to be read.", "See that they are on the shelf.")
	RollforwardFault = ours("RFW119", "RFW119 ABNORMAL PROCESSING RC = %s: %v",
		"Why a file was not rolled forward. It is as it was before ROLLFWD.", "Follow the advice in the text.")
	RollforwardFile = manual("RFW121", "RFW121 %s FILE: EFN= %s ROLLFORWARD IS %s",
		"The outcome for one file. The SYSOUT has the counts and any warnings.", "")
	RollforwardDone = ours("RFW125", "RFW125: ROLLFORWARD IS SUCCESSFUL",
		"Every file holds exactly the state that was committed at the date asked for.", "")
	RollforwardPartly = ours("RFW126", "RFW126: ROLLFORWARD IS PARTIALLY SUCCESSFUL; REFER TO DETAILED SYSOUT REPORT",
		"Some file was refused, or lacks updates that the journal does not have. The step ends with severity 2.", "Read the SYSOUT before using the files.")
	RollforwardFailed = ours("RFW127", "RFW127: ROLLFORWARD IS UNSUCCESSFUL",
		"No file was rolled forward. The step aborts.", "Read RFW119.")
)
