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
