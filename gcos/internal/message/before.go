package message

const (
	restoreAndRoll   = "Clear the cause and use the file again, which retries. Failing that, run FILREST and then ROLLFWD."
	goOnOrAbort      = "NO aborts the step and rolls it back. YES goes on unprotected until the next checkpoint."
	unprotected      = "Until the next checkpoint, an abort keeps the updates and a crash leaves the files unstable."
	newBeforeJournal = "PREALLOC SYS.JRNAL, shut down and restart."
	moreCheckpoints  = "Take checkpoints more often, or free disk space."
)

// The Before Journal.
var (
	BeforeSize = manual("JL00", "JL00 BEFORE JOURNAL MAXSIZE = %d FILE BLOCKS",
		"The most Before Journal blocks that the step's files held at one time.", "")
	RollbackFailed = manual("JL00", "JL00 *%v ROLLBACK NOT SUCCESSFUL",
		"A file of this job could not be put back to its last commit, and is unavailable.", "Read the JOR for the file and the cause.")
	AskBeforeFull = manual("JL01", "JL01 *%v BEFORE JOURNAL FULL. CONTINUE?",
		"The step has filled 15 extensions since its last checkpoint.", goOnOrAbort)
	NoRollbackAtAll = manual("JL01", "SYSTEM JL01: ROLLBACK CANNOT BE PERFORMED ERROR CODE = %s",
		"The Before Journal file that has the images is lost or out of reach. The next line names the user file, which is unavailable (FLNAV).", restoreAndRoll)
	MoreSpace = manual("JL02", "JL02 *%v MORE SPACE NEEDED FOR BEFORE JOURNAL. WHERE?",
		"SYS.JRNAL, or the disks named so far, can hold no more of the step's Before images.",
		"Reply with a disk, and its class if you wish. NO aborts the step and rolls it back. CONTINUE goes on unprotected until the next checkpoint.")
	RollbackFault = manual("JL02", "JL02 ROLLBACK FAILURE ERROR CODE = %s",
		"Some Before images could not be read. The next message says how far the rollback got.", restoreAndRoll)
	NoExtension = manual("JL03", "JL03 *%v EXTENSION ON %s NOT POSSIBLE RC = %s",
		"The volume cannot take an extension of the Before Journal: it is full (SPACENAV), cannot be mounted (MDNAV) or holds an After Journal (CONFLICT).", "Name another, or take checkpoints more often.")
	NotRolledBack = manual("JL03", "JL03 %s: ROLLBACK NOT PERFORMED: UNABLE TO OPEN THIS FILE",
		"The file's volume or the journal could not be reached. The file is unavailable (FLNAV).", restoreAndRoll)
	RollbackIOError = manual("JL03", "JL03 %s: ROLLBACK NOT PERFORMED: I/O ERROR CODE = %s",
		"The file or a journal could not be read or written. The file is unavailable (FLNAV).", restoreAndRoll)
	RolledBack = manual("JL04", "JL04 %s: ROLLBACK SUCCESSFUL. ROLLED BACK FILE BLOCKS = %d",
		"The file is as it was at the last commit or checkpoint. The count is of CIs put back.", "")
	AskBeforeError = manual("JL05", "JL05 *%v BEFORE JOURNAL I/O ERROR. CONTINUE?",
		"The step's Before images could not be written.", goOnOrAbort)
	PartlyRolledBack = manual("JL05", "JL05 %s: ROLLBACK NOT SUCCESSFUL ERROR CODE = %s ROLLED BACK FILE BLOCKS = %d",
		"The rollback stopped on an error. The file is unavailable (FLNAV).", restoreAndRoll)
	AskWithoutBefore = manual("JL06", "JL06 *%v SYSTEM WITHOUT BEFORE JOURNAL. CONTINUE?",
		"The step has journalized files, and the system has no SYS.JRNAL.",
		"NO aborts the step. YES runs it, and its files with JOURNAL=BEFORE are unprotected; those with After protection or under GAC keep their images, in extensions.")
	LeftUnstable = manual("JL06", "JL06 %s: FILE LEFT UNSTABLE. UNABLE TO CLOSE THIS FILE",
		"The file's commits are safe in the journals, but could not be written to it.", restoreAndRoll)
	Launched = manual("JL08", "JL08 SYSTEM WITHOUT BEFORE JOURNAL: STEP LAUNCHED BY OPERATOR",
		"The answer to JL06 was YES.", "")
	NotLaunched = manual("JL08", "JL08 SYSTEM WITHOUT BEFORE JOURNAL. STEP ABORTED BY OPERATOR",
		"The answer to JL06 was NO, and the step changed nothing.", newBeforeJournal)
	BeforeErrorContinued = manual("JL09", "JL09 I/O ERROR ON JOURNAL FILE. STEP CONTINUED WITHOUT BEFORE JOURNAL",
		"The answer to JL05 was YES. "+unprotected, "")
	BeforeError = manual("JL09", "JL09 I/O ERROR ON JOURNAL FILE. %s",
		"Before images could not be written, and the step aborts: the answer to JL05 was NO, or a file is under GAC or has After protection.", "Run PRLOG for the disk and the cause.")
	InvalidContinue = manual("JL10", "JL10 *%v INVALID REPLY: CONTINUE (BEFORE JOURNAL MANDATORY: %s)",
		"A file under GAC, or with After protection, never goes without Before images.", "Reply with a disk, or NO.")
	BeforeFullContinued = manual("JL10", "JL10 BEFORE JOURNAL FULL STEP CONTINUED WITHOUT BEFORE JOURNAL",
		"The answer to JL01 was YES. "+unprotected, "")
	BeforeFull = manual("JL10", "JL10 BEFORE JOURNAL FULL. %s",
		"No more Before images can be kept, and the step aborts: the answer to JL01 was NO, a file is under GAC or has After protection, or the step is a utility.", moreCheckpoints)
	BeforeWaived = manual("JL11", "JL11 BEFORE JOURNAL CANCELLED BY OPERATOR STEP LAUNCHED WITHOUT BEFORE JOURNAL",
		"The answer to JL02 was CONTINUE. "+unprotected, "")
	BeforeCancelled = manual("JL11", "JL11 BEFORE JOURNAL CANCELLED BY OPERATOR",
		"The answer to JL02 was NO. The step aborts and is rolled back.", moreCheckpoints)
	InvalidClass = manual("JL12", "JL12 *%v INVALID REPLY: %s (INVALID DEVCLASS)",
		"The class in a reply to JL02 is no class of disk, or not that disk's.", "Reply again. The class may be left out.")
	InvalidVolume = manual("JL13", "JL13 *%v INVALID REPLY: %s (INVALID VOLNAME)",
		"The shelf has no volume of the name in a reply to JL02.", "Reply again.")
	BeforeTooSmall = manual("JL14", "JL14 SYSTEM WITHOUT BEFORE JOURNAL. SIZE TOO SMALL. SHOULD BE AT LEAST EQUAL TO %d BLOCKS",
		"SYS.JRNAL needs 132 blocks of 512 bytes, or 30 of 4096, for each step that BJSIMU allows.", "DEALLOC SYS.JRNAL. "+newBeforeJournal)
	NoBeforeJournal = manual("JL15", "JL15 SYSTEM WITHOUT BEFORE JOURNAL. IF ABNORMAL RUN PRLOG: RC = %s",
		"SYS.JRNAL is not cataloged, or cannot be reached on its disk.", "Put the disk back and restart. If it is lost: "+newBeforeJournal)
	InvalidOrganization = manual("JL16", "JL16 *%v INVALID REPLY: %s (INVALID VOLUME ORGANIZATION)",
		"The volume in a reply to JL02 is not an FSA, FBO or VBO disk.", "Reply again.")
	BeforeBlockSize = manual("JL17", "JL17 SYSTEM WITHOUT BEFORE JOURNAL",
		"The block size of SYS.JRNAL is neither 512 nor 4096.", "DEALLOC SYS.JRNAL. "+newBeforeJournal)
	UserRollback = manual("JL20", "JL20 ROLLBACK INITIATED BY USER",
		"The program asked to undo its updates since the last checkpoint.", "")
	NoImages = ours("KEPT", "%s: NOT ROLLED BACK: THE BEFORE JOURNAL WAS CANCELLED. IT KEEPS THE UPDATES MADE SO FAR",
		"The step failed while it was going on without Before images, on the operator's word.", "Check the file, or restore it.")
	NoRollback = ours("KEPT", "%s: NOT ROLLED BACK: JOURNAL=NO. IT KEEPS THE UPDATES MADE SO FAR",
		"The step failed, and this file has no Before protection.", "Check the file. To have it rolled back in future, give it JOURNAL=BEFORE or BOTH.")
)
