package message

// Jobs.
var (
	In = manual("IN", "%v IN %s %s %s SPR=%d",
		"The job is safely in the queue, with this user, class and scheduling priority.", "")
	Started = manual("STARTED", "%v STARTED %s %s %s",
		"The scheduler has started the job.", "")
	Completed = manual("COMPLETED", "%v.%d COMPLETED %s %s %s",
		"The job ended normally, after so many steps.", "")
	Aborted = ours("ABORTED", "%v.%d ABORTED %s %s %s SEV%d",
		"The job ended at a step of severity 3 or more that no JUMP handled. Severity 5 is a kill, and 6 a crash.", "Read the JOR.")
	StepFailed = ours("FAILED", "%v.%d %s FAILED G4=%s: %v",
		"A step aborted, with this return code and cause. Its protected files are rolled back.", "Read the JOR.")
	OutputCompleted = manual("OUTPUT", "%v OUTPUT COMPLETED %s %s",
		"The job's JOR and SYSOUT are in the site's printer folder, and the job has left the system.", "")
	OutputFailed = ours("UNPRINTED", "%v OUTPUT HELD: %v",
		"The printer could not write the job's listing. It stays in the spool.", "Clear the cause, then MO with RELEASE.")
	Sent = manual("SP06", "SP06 %v %s",
		"The job sends this text to the operator.", "")
	Waits = ours("WAITS", "%v WAITS FOR %s",
		"The job's next step needs something that another job has.", "Wait, or end one of the jobs with TJ.")
	CommandWaits = ours("DELAYED", "%v WAITS FOR %s",
		"A command, an import or an export needs something that a job or another command has.", "Wait, or end the job with TJ.")
	Deadlock = ours("DEADLOCK", "DEADLOCK: %v. ROLLED BACK AND REPEATED FROM CHECKPOINT %d",
		"Two steps each needed a CI that the other had locked. This one gave way, and lost nothing.", "")
	Suspended = ours("SUSPENDED", "%v SUSPENDED %s %s",
		"The job has stopped between two operations, for HJ or for a shutdown.", "RJ releases it. After a shutdown it goes on by itself.")
	Reactivated = manual("REACTIVATED", "%v JOB REACTIVATED",
		"The job was running when the system stopped, and goes on.", "")
	StillSuspended = manual("REMAINS", "%v JOB REMAINS SUSPENDED",
		"The job was suspended when the system stopped, and still is.", "RJ releases it.")
	Deleted = ours("DELETED", "%v DELETED BY %s RESTART %s %s",
		"A cold restart empties the job queue, and a clean one the outputs too.", "Submit the job again if it is wanted.")
	Repeat = manual("RR01", "RR01 %v.%d %s %s SEV%d=%d G4=%s %s",
		"A step failed, and its protected files have been rolled back.",
		"YES does what is asked. NO and ROLLBACK go on to the next statement with the step aborted; ROLLBACK is refused after a checkpoint. STEP repeats only the step, not the whole job. ALL is YES for every job of this restart. Add ,HOLD to suspend the job first.")
	InvalidReply = manual("JL11", "JL11 *%v INVALID REPLY: %s (POSSIBLE ANSWERS: %s)",
		"The question does not take that answer, and is still open.", "Give one of those listed.")
)

// The members of SYS.HSLLIB.
var (
	UndefinedLabel = manual("UNDEFINED", "UNDEFINED LABEL: RFW_ONCOPY TAKES FROM 1 TO 12 COPIES, NOT %d",
		"The first of the VALUES is the number of copies. Nothing is rolled forward.", "Mend the number.")
	Incoherence = manual("INCOHERENCE", "INCOHERENCE BETWEEN NUMBER OF FILES AND SUPPLIED FILES",
		"RFW_ONCOPY was given more or fewer pairs of files than its first value says. It rolls forward as many as both allow.", "Read RFW121 for the copies that were rolled forward.")
)

// The system and its devices.
var (
	Ready = ours("READY", "GCOS: SYSTEM READY (%s RESTART)",
		"The system has been loaded and takes commands.", "")
	Rerun = ours("RERUN", "GCOS: RESTART AFTER A CRASH. THE RERUN REPORT IS %s",
		"Steps were running when the system stopped. The report lists the jobs, and what was done to their files.", "")
	NoMoreJobs = manual("NOMORE", "GCOS: NO MORE JOBS RUNNING",
		"The last running job has ended.", "")
	Shutdown = ours("SHUTDOWN", "GCOS: SYSTEM SHUTDOWN",
		"The system has stopped in good order.", "")
	Down = ours("DOWN", "GCOS: SYSTEM DOWN: %v",
		"The system has stopped without shutting down.", "Load it again. A warm restart recovers the files and the jobs.")
	JobsSuspended = manual("NOEND", "JOBS SUSPENDED, END NOT ALLOWED",
		"The system cannot shut down while HJ holds a running job.", "RJ or TJ the job, then END again.")
	DeckRejected = ours("REJECTED", "CR01 %s REJECTED: %v",
		"The card reader could not queue a job of this deck. Any others of it that show IN are queued.", "Mend the deck, which is in reader/done, and drop it in again.")
	Mount = manual("MOUNT", "%s MOUNT %s FOR %v",
		"A step needs this volume on the drive named.", "Reply YES to take it from the shelf, or NO to abort the step. MOUNT and CANCEL_REQUEST do the same.")
	Unstable = manual("SV01", "SV01 SYSTEM : UNSTABLE %s FILE ON %s FOR %v",
		"The file was being updated at the crash, and no journal can put it back. It gives FLNAV.",
		"Salvage it if it is sequential. Otherwise restore it, load it again, or copy what is left with CREATE.")
	Salvage = manual("SV05", "SV05 *SYSTEM : FILE SALVAGING ?",
		"The salvager can close an unstable sequential file after its last whole CI. It does not vouch for the data.", "Reply YES or NO.")
	Salvaged = manual("RECOVERED", "%s FILE RECOVERED. IT HAS %s",
		"The salvager has made the file readable, with so many records.", "Check that it holds what you expect.")
	NotSalvaged = ours("UNSALVAGED", "%s FILE NOT RECOVERED: %v",
		"The file is still unstable.", "Restore it, load it again, or copy what is left with CREATE.")
	Predating = manual("TM18", "TM18 JOURNAL AFTER MAY BE IN PREDATING MODE TILL %v",
		"The clock went back, so dates until then are ambiguous. Recovery follows sequence numbers and loses nothing.", "Avoid a BEGDATE or ENDDATE in the overlap.")
)
