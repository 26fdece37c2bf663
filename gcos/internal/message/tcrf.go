package message

const (
	restartFailed    = "Load the failed system, whose warm restart recovers the files. Or mend the cause, and run TCRF again."
	afterTCRFGivesUp = "Run FILREST and ROLLFWD for each file that the report calls unstable."
)

// TCRF's three questions. The manual gives them no IDs.
var (
	AskFailedClass = manual("TCRFDVC", "*%v INTERRUPTED SYS.CATALOG DISK DEVICE CLASS? ANSWER, MS/D500, MS/B10...",
		"TCRF asks for the class of the failed system's disk.", "The automatic operator gives that of the one other system disk, or MS/FSA.")
	AskFailedVolume = manual("TCRFVSN", "*%v INTERRUPTED SYS.CATALOG VOLUME SERIAL NUMBER?",
		"TCRF asks for the name of the failed system's disk.", "The automatic operator names the other system disk, if there is just one. NONE ends the job.")
	AskBackup = manual("TCRFOPT", "*%v REQUESTED BACK UP? TYPE ONE OF THE THREE VALUES: INFO, TDS, ALL.",
		"INFO lists what the failed system was doing, and changes nothing. TDS and ALL are alike: they recover its files, and journalize in its SYS JAS from then on.",
		"The automatic operator answers INFO.")
)

// TCRF's checks.
var (
	BackupOption = manual("BU51", "BU51 BACK UP REQUESTED OPTION IS: %s, %s, %s",
		"The failed system's disk, whether files are to be recovered, and the option.", "")
	BackupChecked = manual("BU49", "BU49 CONTROLS ARE SUCCESSFUL. SYS.CATALOG FOUND ON: %s BACK-UP AFTER JOURNAL NOT PRESENTLY IN USE",
		"Nothing stands in TCRF's way. Steps that would journalize wait until it has ended.", "")
	BackupJournalizes = manual("BU47", "BU47 AFTER JOURNAL IS PRESENTLY ACTIVE",
		"A step of this system is using SYS JAS, or updating a file.", "Let it end, or end it, and run TCRF again.")
	BackupRefused = manual("BU48", "BU48 THEREFORE INTEGRITY OF FILES IS NOT GUARANTEED; JOB ABORTED",
		"This system cannot take the failed system's SYS JAS. The JOR says why.", "")
	BackupError = manual("BU45", "BU45 BACK UP PROCESSING ERROR: RC = %s",
		"TCRF cannot go on. The next line says why.", "")
	BackupPushInit = manual("BU30", "BU30 PUSH INIT BUTTON OF INTERRUPTED SYSTEM OTHERWISE, FREE SEIZED SHARED DEVICES SETTING THEM POWER OFF",
		"The other member still has its disk: it is up, or only paused, and could write again.", "End that member or kill its process, and run TCRF again.")
	BackupNoFiles = manual("BU29", "BU29 USER FILES DESCRIPTIONS NOT ACCESSIBLE",
		"The failed system's catalogs or control table cannot be read.", "Put back a sound image of its disk.")
	BackupNoSteps = manual("BU31", "BU31 ACTIVE STEPS DESCRIPTIONS NOT ACCESSIBLE",
		"The jobs in the failed system's queue cannot be read.", "Put back a sound image of its disk.")
	BackupAborted = manual("BU42", "BU42 ROLLBACKING IMPOSSIBLE, JOB ABORTED",
		"The failed system's disk failed during the recovery.", restartFailed)
	BackupHA = manual("BU54", "BU54 HA FUNCTIONS HAVE BEEN PURCHASED, TCRF AND HA FUNCTIONS ARE UNCOMPATIBLE.",
		"CRCXGEN has given the complex an HA-type JAS, whose takeover needs no TCRF.", "Declare the TDS to CMSC. Or, for a pair with no HA, give TSRV for each service and CRCXGEN DELETE, and see BU93.")
	BackupForbidden = manual("BU82", "FATAL BU82 YOU ARE NOT ALLOWED TO RUN TCRF.",
		"TCRF is for the project SYSADMIN.", "")
	BackupPrivateJAS = manual("BU93", "BU93 IMPOSSIBLE TO RUN TCRF ON A SYSTEM WITH PRIVATE JAS",
		"This system has created BLUE or GREEN.", "Save the files that they protect, and give MNJAS COMMAND='DELETE BLUE; DELETE GREEN'.")
)

// TCRF's rollback.
var (
	BackupNoRollback = manual("BU01", "BU01 %v ROLLBACK NOT POSSIBLE FOR THE UPDATES MADE BY JOB %s %s",
		"A file of this step, or its Before Journal, is out of reach. BU02, BU05 or BU07 says which.", "")
	BackupOnFile = manual("BU02", "BU02 ON FILE: EFN = %s MEDIA = %s RC = %s",
		"The file's disk cannot be used, or a step of this system has the file (BUSY).", "")
	AskTotalRollback = manual("BU03", "BU03 *%v DO YOU WANT TO HOLD JOBS TO PERFORM A TOTAL ROLLBACK FOR THIS STEP? ANSWER YES OR NO. IF YES, ANSWER WHEN MEDIA MOUNTED.",
		"YES tries the file again.", "Put its disk back or end the step that has it, and answer YES. The automatic operator answers NO.")
	AskPartialRollback = manual("BU04", "BU04 *%v DO YOU WANT TO ONLY ROLLBACK THE OTHER FILES? ANSWER YES OR NO. IF YES, NON ROLLED BACK FILES INTEGRITY IS NOT GUARANTEED",
		"YES gives the file up, and it stays unstable. NO leaves the step's files to the failed system's restart, and its SYS JAS with them.", "The automatic operator answers NO.")
	BackupJournalUnassigned = manual("BU05", "BU05 %v JOURNAL FILE NOT ASSIGNED. RC = %s",
		"A disk that has Before images of the step cannot be mounted.", "")
	AskJournalMedia = manual("BU06", "BU06 *%v MOUNT MEDIA %s. WHEN READY, ANSWER YES. OTHERWISE ANSWER NO.",
		"After NO a TDS is left to the failed system's restart, and BU04 is asked for any other step.", "The automatic operator answers NO.")
	BackupJournalUnopened = manual("BU07", "BU07 %v JOURNAL FILE NOT OPENED. RC = %s",
		"A file of the Before Journal is missing. BU04 follows.", "")
	BackupRollbackStopped = manual("BU27", "BU27 FILES ROLLBACK PROCESSING STOPPED FOR STEP: %s",
		"The step's Before images are damaged. BU28 and BU04 follow.", "")
	BackupJournalUnread = manual("BU28", "BU28 %s .READ ERROR ON JOURNAL (08)",
		"Why the rollback stopped.", "")
	BackupNotAtAll = manual("BU39", "BU39 LACK OF PERIPHERAL RESOURCES; FILES ROLLBACKING NOT PERFORMED AT ALL",
		"The operator has left a step's files as they are.", restartFailed)
	BackupPartial = manual("BU43", "BU43 FILES ROLLBACKING PARTIALLY PROCESSED: LACK OF PERIPHERAL RESOURCES",
		"The operator has given up some of a step's files.", afterTCRFGivesUp)
)

// TCRF's use of the After Journal.
var (
	BackupNoTDSFiles = manual("BU11", "BU11 %v IMPOSSIBLE TO ACCESS THE TDS SUBSYSTEM FILES FOR JOB %s, TDS = %s: RC = %s",
		"The TDS's SWAP or RECOV file cannot be recovered.", "")
	BackupStopOrNot = manual("BU12", "BU12 DO YOU WANT TO STOP THE BACK UP PROCEDURE OR CONTINUE WITH NO DYNAMIC ROLLFORWARD PERFORMED",
		"It leads to BU14.", "")
	BackupNoGuarantee = manual("BU13", "BU13 AND NO GUARANTEE FOR A STATIC RECOVERY OF THE USER FILES JOURNALIZED BY THIS TDS?",
		"It leads to BU14.", "")
	AskWithoutTDSFiles = manual("BU14", "BU14 *%v ANSWER STOP OR CONTINUE.",
		"CONTINUE gives up SWAP and RECOV, so that the TDS's next start is cold. Its user files are recovered all the same.", "The automatic operator answers STOP.")
	BackupNoDirectory = manual("BU15", "BU15 %v IMPOSSIBLE TO ACCESS THE SYS.JADIR OF THE FAILED SYSTEM: RC = %s",
		"The failed system's directory cannot be used. The next line says why.", "")
	AskWithoutAfter = manual("BU16", "BU16 *%v DO YOU WANT TO STOP THE BACK UP PROCEDURE OR CONTINUE WITHOUT THE AFTER JOURNAL? ANSWER STOP OR CONTINUE.",
		"After BU15, CONTINUE recovers the files that have only Before protection, and leaves the others to the failed system. After BU20, it gives up the files that need the part of the journal which cannot be read.",
		"The automatic operator answers STOP.")
	BackupLacksJournal = manual("BU17", "BU17 %v DYNAMIC ROLLFORWARD NOT POSSIBLE FOR THE UPDATES MADE BY TDS %s DUE TO A LACK OF RESOURCE:",
		"The current After Journal file is out of reach. For a batch step, its load module is named.", "")
	BackupJournalBusy = manual("BU18", "BU18 %v AFTER JOURNAL MEDIA %s BUSY",
		"This disk cannot be mounted.", "")
	AskFreeJournal = manual("BU19", "BU19 *%v DO YOU WANT TO FREE THE RESOURCE TO PERFORM THE DYNAMIC ROLLFORWARD? ANSWER YES (WHEN THE RESOURCE HAS BEEN FREED) OR NO",
		"YES tries the disk again, and NO ends TCRF with no file changed.", "The automatic operator answers NO.")
	BackupJournalError = manual("BU20", "BU20 %v DYNAMIC ROLLFORWARD NOT POSSIBLE FOR THE UPDATES MADE BY %s: RC = %s",
		"Part of the After Journal cannot be read. BU16 follows.", "")
	BackupLacksFile = manual("BU21", "BU21 %v DYNAMIC ROLLFORWARD NOT POSSIBLE FOR THE UPDATES MADE BY THE JOB %s, TDS %s, ON FILE %s",
		"A user file of the TDS is out of reach.", "")
	BackupFileLack = manual("BU22", "BU22 %v MEDIA %s LACK OF RESOURCE: %s RC = %s",
		"FILE BUSY: a step of this system has the file. NO DRIVE AVAILABLE: its disk cannot be mounted.", "")
	AskFreeFile = manual("BU23", "BU23 *%v DO YOU WANT TO FREE THE RESOURCE TO PERFORM THE DYNAMIC ROLLFORWARD FOR THIS TDS? ANSWER YES (WHEN THE RESOURCE HAS BEEN FREED) OR NO",
		"YES tries the file again. NO gives it up, and it stays unstable.", "STOP, which is ours, ends TCRF with no file changed, and is the automatic operator's answer.")
	BackupNoRollforward = manual("BU24", "BU24 %v DYNAMIC ROLLFORWARD NOT POSSIBLE FOR THE UPDATES MADE BY JOB %s, TDS %s,",
		"The recovery of a file has failed.", "")
	BackupFailedFile = manual("BU25", "BU25 %v ON FILE %s RC = %s",
		"The file. The next line has the cause.", "")
	AskRetry = manual("BU26", "BU26 *%v DO YOU WANT TO TRY THE DYNAMIC ROLLFORWARD OF THIS FILE LATER OR LEAVE THIS FILE IN UNSTABLE STATE? ANSWER RETRY OR UNSTABLE",
		"RETRY ends TCRF, and leaves the file to another run or to the failed system's restart. UNSTABLE gives it up.", "The automatic operator answers RETRY.")
	BackupAfterAbnormal = manual("BU38", "BU38 AFTER JOURNAL PROCESSING ABNORMALLY TERMINATED FILES RECOVERY NOT GUARANTEED FOR STEP %s",
		"TCRF has gone on without the After Journal, which files of this step need.", "See the File Recovery Report.")
)

// TCRF's report.
var (
	BackupNoJournals = manual("BU36", "BU36 JOURNALIZATION PROCEDURES NOT USED BY ACTIVE STEPS",
		"No journalized file of the failed system waits for recovery.", "")
	BackupNoImages = manual("BU41", "BU41 FILES STATUS DO NOT IMPLY ROLLBACK PROCESSING",
		"No block of the step's files had to be put back.", "")
	BackupRolledBack = manual("BU52", "BU52 %s .ROLLBACK PERFORMED. NUMBER OF ROLLED BACK BLOCKS: %d",
		"So many CIs of the file were put back to its restart point.", "")
	BackupNotRolledBack = manual("BU52", "BU52 %s .ROLLBACK NOT PERFORMED. NUMBER OF ROLLED BACK BLOCKS: %d",
		"The file has not been recovered.", "")
	BackupIncident = manual("BU53", "BU53 %s **** INCIDENT : %s",
		"Why not: it could not be assigned, opened, written or closed, or a journal could not be read.", "")
	BackupReady = manual("BU37", "BU37 %s TDS SUBSYSTEM IS READY FOR REACTIVATION (AFTER JOB COMPLETION)",
		"All the TDS's files are recovered.", "Submit its job when TCRF has ended. The start is warm.")
	BackupNotReady = manual("BU40", "BU40 %s TDS SUBSYSTEM IS NOT READY FOR RERUN",
		"Files still wait for recovery, so the failed system keeps its SYS JAS.", restartFailed)
	BackupPartlyReady = manual("BU44", "BU44 %s TDS SUBSYSTEM PARTIALLY READY. REACTIVATION QUESTIONABLE.",
		"Some of the TDS's files have been given up.", afterTCRFGivesUp)
	BackupAnomalies = manual("TCRFLIST", "BACK UP WARNING: ANOMALIES HAVE BEEN DETECTED IN SYS.JADIR OF FAILED SITE. FUTURE ROLLFORWARD NOT GUARANTEED. PLEASE CHECK REPORT OF STEP H_JAGEN.",
		"An active primary file is out of reach, or a file has been updated without the After Journal since its last save.", "Read the LIST that ends TCRF's report, and save those files.")
	BackupUncataloged = ours("TCRFCAT", "%s IS NOT CATALOGED ON THIS SYSTEM: GIVE %s",
		"The TDS needs this file, which only the failed system's catalogs have.", "Give that command before the TDS is started.")
)

// The loan of SYS.JADIR, and the spare system.
var (
	OnLoan = ours("TCRFLOAN", "SYS JAS IS ANOTHER SYSTEM'S, WITH ITS DIRECTORY ON %s. TO GIVE IT BACK: CATMODIF SYS.JADIR, MEDIA=%s",
		"TCRF has made this system journalize in the failed system's SYS JAS.", "Before the failed system is loaded, end the steps that journalize, give CATMOVE for SYS.JA, and then this command.")
	LoanRecalled = ours("TCRFBACK", "THE SYS.JADIR ON %s HAS BEEN TAKEN BACK. THIS SYSTEM CANNOT JOURNALIZE BEFORE: CATMODIF SYS.JADIR, MEDIA=%s",
		"The system that had lent it has made the emergency return.", "Give the command, which catalogs this system's own SYS JAS again.")
	DirectoryKept = ours("TCRFKEPT", "SYS.JADIR IS STILL WITH THE SYSTEM OF %s, SO NOTHING IS JOURNALIZED HERE. END THIS SYSTEM AND GIVE CATMODIF SYS.JADIR ON THAT ONE, OR WITH THAT ONE DOWN GIVE HERE: EJR TCRFAB SYS.HSLLIB VL=(MEDIA=%s OPTION=ALL)",
		"TCRF has lent this system's SYS JAS to another, which has not given it back, and may have files to recover.",
		"For the normal return, end this system, and on the other give CATMODIF SYS.JADIR with the MEDIA of its own directory. For the emergency return, with the other down, run TCRF here on its disk. If that disk is lost, add SEIZE to TCRF's VALUES.")
	OtherSystem = ours("SYSDISK", "%s HAS A SYSTEM OF ITS OWN. THE JOBS, CATALOGS AND JOURNALS OF %s STAY THERE",
		"The load is from a spare that BUILD_SPARE has made, or back from one. Only the clock and the numbering of jobs go on.", "")
	OtherSystemWaits = ours("TCRFWAIT", "THE SYSTEM OF %s DID NOT END, AND HAS %s TO RECOVER: EJR TCRFAB SYS.HSLLIB VL=(MEDIA=%s OPTION=ALL)",
		"Those files are unavailable until TCRF, or that system's warm restart, has recovered them.", "")
)
