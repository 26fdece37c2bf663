package message

const (
	restoreGivenUp = "Make the file accessible. If it is given up, run FILREST and ROLLFWD."
	tryAgain       = "Restart the failed member, or remove the cause and give TKMB FORCE."
)

// The Recovery Step's dialogue. Each question waits two minutes.
var (
	AskCheck = manual("RY01", "RY01 %s: IF YOU WANT TO CHECK THAT THE SITE CONFIGURATION IS CORRECT, TYPE YES. IF YOU DO NOT WANT TO BE CONSULTED FROM NOW ON, TYPE NO. CHECK?",
		"The Recovery Step cannot use the files that it has just named.", "YES leads to RY02, and is the automatic operator's answer. NO, or two minutes of silence, leads to RY03.")
	AskReady = manual("RY02", "RY02 %s: PLEASE CHECK ALL THE NECESSARY CONDITIONS TO RECOV STEP EXECUTION ARE MET. WHEN READY, TYPE YES. IF THE CONDITIONS CANNOT BE MET, TYPE NO. READY?",
		"The step waits while the disks are made accessible, as with RDV volume SHARED.", "YES has it try again. NO is the automatic operator's answer. Two minutes of silence lead to RY03.")
	AutomaticMode = manual("RY03", "RY03 %s: THE OPERATOR DOES NOT WANT TO BE CONSULTED ANYMORE OR IS NOT PRESENT ON SITE. RECOV STEP SWITCHES TO AUTOMATIC MODE.",
		"The step asks nothing more. After a silence it tries the files once again.", "")
	StopsByItself = manual("RY10", "RY10 %s: A RESOURCE NECESSARY TO RESTART ON BACK-UP MEMBER IS MISSING. IN AUTOMATIC MODE, RECOV STEP HAS DECIDED TO STOP THE RECOVERY PROCESS.",
		"An essential file is missing, and nobody is consulted.", tryAgain)
	AskContinue = manual("RY11", "RY11 %s: IF YOU WANT TO RUN THE RECOVERY AS FAR AS POSSIBLE, TYPE YES. IF NOT, TYPE NO. CONTINUE?",
		"The files that are still missing are not essential. To go on gives up their recovery for good.",
		"YES, or two minutes of silence, leaves them unstable. NO keeps them protected, and the JAS is not switched. The automatic operator says YES only if each is damaged.")
	TriesAgain        = manual("RY12", "RY12 %s: AFTER INTERVENTION OF OPERATOR, ACCESS TO INACCESSIBLE RESOURCE IS TRIED AGAIN.", "RY02 was answered YES.", "")
	StoppedByOperator = manual("RY15", "RY15 %s: A RESOURCE NECESSARY TO RESTART ON BACK-UP MEMBER IS MISSING. RECOV STEP IS STOPPED ON DECISION OF OPERATOR.",
		"RY11 was answered NO.", tryAgain)
	BeingStopped = manual("RY16", "RY16 %s: A RESOURCE NECESSARY TO RESTART ON BACK-UP MEMBER IS MISSING. RECOV STEP IS BEING STOPPED.",
		"An essential file is still missing after RY02.", tryAgain)
	GoesOnByOperator = manual("RY17", "RY17 %s: THE OPERATOR HAS DECIDED TO RUN THE RECOVERY AS FAR AS POSSIBLE.", "RY11 was answered YES.", "")
	GoesOnByItself   = manual("RY18", "RY18 %s: IN AUTOMATIC MODE, RECOV STEP HAS DECIDED TO RUN THE RECOVERY AS FAR AS POSSIBLE.",
		"The missing files are not essential, and nobody is consulted.", "")
	GoesOnUnanswered = manual("RY19", "RY19 %s: IN AUTOMATIC DECISION MODE, RECOV STEP HAS DECIDED GO ON RUNNING THE RECOVERY.",
		"RY11 has gone unanswered for two minutes. The step asks nothing more.", "")
	Evicted = ours("RY70", "RY70 %s: %s IS KILLED: THE RECOVERY NEEDS %s",
		"A job or command of this member had a file that is to be recovered. It is rolled back, and not repeated.", "Submit it again once the JAS is ACTIVE.")
)

// What the Recovery Step cannot use.
var (
	NoDirectoryAccess = manual("RY20", "RY20 %s: JAS DIRECTORY ACCESS PROBLEM.", "The directory, which is essential, cannot be reached. The next line says why.", "Answer RY01.")
	BadDirectory      = manual("RY21", "RY21 %s: JAS DIRECTORY SUBFILE ACCESS PROBLEM.",
		"The directory is damaged, or is an old copy. The step stops at once.", "Restart the failed member, restore the directory and give MNJAS REBUILD there.")
	NoFailedSystem = manual("RY23", "RY23 %s: IMPOSSIBLE TO ACCESS SYS.JRNAL FILE.",
		"The failed member's system disk or its SYS.JRNAL, which are essential, cannot be used. The next line says why.", "Answer RY01.")
	CannotRollBack = manual("RY35", "RY35 ROLLBACK IS IMPOSSIBLE FOR UPDATES MADE BY JOB %s ON FILE: EFN= %s RC= %s",
		"A file with JOURNAL=BEFORE cannot be used.", restoreGivenUp)
	NoBeforeImages = manual("RY36", "RY36 ROLLBACK IS IMPOSSIBLE FOR UPDATES MADE BY JOB %s: BEFORE JOURNAL FILE NOT ACCESSIBLE. RC = %s",
		"A TDS's Before Journal, or an extension, cannot be used. Each file that has images there depends on it.", restoreGivenUp)
	CannotRecover = manual("RY37", "RY37 RECOVERY IS IMPOSSIBLE FOR UPDATES MADE BY JOB %s ON FILE: EFN= %s RC= %s",
		"A file with JOURNAL=BOTH, or a TDS's own, cannot be used.", restoreGivenUp)
	CannotRollForward = manual("RY40", "RY40 ROLLFORWARD IS IMPOSSIBLE FOR UPDATES MADE BY JOB %s ON FILE: EFN= %s RC= %s",
		"A file with JOURNAL=AFTER cannot be used.", restoreGivenUp)
	NoAfterImages = manual("RY41", "RY41 ROLLFORWARD IS IMPOSSIBLE: AFTER JOURNAL FILE %s NOT ACCESSIBLE. RC= %s",
		"An active primary file, which is essential, cannot be used.", "Answer RY01.")
	NoJournalToSalvage = manual("RY41", "RY41 AFTER JOURNAL FILE %s NOT ACCESSIBLE. RC= %s",
		"JRU cannot use an active primary file. If it goes on, the journal has a gap there.", "Answer RY01.")
	BadRecoveryCall = manual("RY61", "RY61 IMPOSSIBLE TO RUN RECOVERY: %s.",
		"H_RECOV was not started by CMSC (1), or its OPTIONS are not a command, a JAS and the failed member's system disk (2 to 5).", "TKMB and SSRV start it. EJR JRU SYS.HSLLIB runs JRU.")
)

// The Recovery Step's report.
var (
	SessionUnrecovered = manual("RY28", "RY28 TDS %s %s CANNOT BE RECOVERED.", "Some of its users' files are left unstable.", "Run FILREST and ROLLFWD on them.")
	BatchUnrecovered   = manual("RY29", "RY29 BATCH %s CANNOT BE RECOVERED.", "Some of the step's journalized files are left unstable.", "Run FILREST and ROLLFWD on them.")
	FileRolledBack     = manual("RY31", "ROLLBACK SUCCESSFUL. NUMBER OF ROLLED BACK BLOCKS %d.",
		"So many CIs were put back to the file's last restart point.", "")
	FileNotRolledBack = manual("RY32", "RY32 ROLLBACK NOT SUCCESSFUL. NUMBER OF ROLLED BACK BLOCKS %d.", "The file is unstable.", "Run FILREST and ROLLFWD.")
	FileIncident      = manual("RY33", "RY33 INCIDENT ON USER FILE: %s.",
		"The rollback could not open the file (01), write it (02) or read its Before images (03).", "")
	NotRolledForward = manual("RY43", "RY43 ROLLFORWARD NOT PERFORMED FOR FILE %s %s, RC = %s",
		"The file's disk cannot be mounted (02), or the file cannot be opened or put back to its restart point (03).", "Run FILREST and ROLLFWD.")
	RollforwardBroke = manual("RY44", "RY44 DYNAMIC ROLLFORWARD NOT SUCCESSFUL. NUMBER OF ROLLED FORWARD RECORDS: %d %s",
		"An After image could not be applied (1), or the result could not be written (2).", "Run FILREST and ROLLFWD.")
	FileRolledForward = manual("RY45", "DYNAMIC ROLLFORWARD SUCCESSFUL. NBR OF ROLLED FORWARD RECORDS: %d.",
		"So many committed images, all those since the file's last restart point, were applied again.", "")
	StepNotRolledForward = manual("RY46", "RY46 DYNAMIC ROLLFORWARD NOT SUCCESSFUL FOR THIS STEP", "It follows RY43, RY44, RY47 or RY48.", "")
	NoRollforward        = manual("RY47", "RY47 DYNAMIC ROLLFORWARD CANNOT BE PERFORMED FOR THIS STEP.",
		"The step had files in another JAS too, which cannot be read, so its last commit is not known.", "Run FILREST and ROLLFWD.")
	JournalUnreadable = manual("RY48", "RY48 DYNAMIC ROLLFORWARD FAILURE, READ ERROR ON JOURNAL FILES.",
		"Part of the After Journal that the file needs cannot be read.", "Run FILREST, and ROLLFWD with an ENDDATE before the gap.")
	RecoveryDone = manual("RY50", "RY50 %s: RECOVERY SUCCESSFUL.",
		"The JAS can be switched. If files were given up, the step ends with severity 2, and its SYSOUT names them.", "")
	RecoveryFailed        = manual("RY51", "RY51 %s: RECOVERY FAILED.", "The JAS cannot be switched. The files that wait for recovery are still protected.", tryAgain)
	UserFilesNotRecovered = manual("JP76", "JP76 %s: RECOVERY OF USER FILES NOT COMPLETED. JOURNALIZATION REMAINS UNAVAILABLE.",
		"The Recovery Step has failed, so the JAS is not switched.", "Read the SYSOUT of RECOV. "+tryAgain)
	JournalNotRecovered = manual("JP76", "JP76 %s: RECOVERY OF JOURNAL FILES NOT COMPLETED. JOURNALIZATION REMAINS UNAVAILABLE.",
		"JRU has failed, so the JAS cannot become ACTIVE.", "Read its JOR and PRLOG, remove the cause, and give SSRV again.")
)

// The JOR of a step that a crash has cut short on a coupled system.
var (
	NotRepeated = manual("JP91", "JP91 %s: STEP NOT REPEATED BECAUSE IT IS WORKING WITH A HA JAS",
		"The other member may have updated its files since the crash. The step ends with ABORTPG, and the next line gives its last checkpoint.", "Submit what is left of the work on the member where the JAS is ACTIVE.")
	ServiceNotRepeated = ours("RY71", "RY71 %s: JOB NOT RESUMED. CMSC STARTS THE SERVICE WITH A NEW JOB",
		"The job was CMSC's own, a TDS or a Recovery Step, in an earlier load.", "DSRV shows where the service is.")
	RecoveredElsewhere = ours("RY72", "RY72 %s: RECOVERED BY %s. %s",
		"Another system put the file back to the step's last commit, while this one was down. The figures follow, unless it stopped before it could store them.", "")
	GivenUpElsewhere = ours("RY73", "RY73 %s: LEFT UNSTABLE BY %s. RC = %s: %v",
		"Another system could not recover the file, and gave it up. It may have been repaired since.", "Run FILREST and ROLLFWD, unless that has been done.")
	NotRecoveredHere = ours("RY74", "RY74 %s: NOT RECOVERED, SINCE THIS MEMBER DOES NOT HAVE %s JAS",
		"The directory is out of reach, or the other member has seized the JAS and so left the file unstable.", "DSRV shows where the JAS is.")
)
