package message

const restoreTDSFile = "Put back what is missing, and the file is recovered when it is next opened. Otherwise run FILREST and ROLLFWD."

// A TDS's Before Journal.
var (
	SessionExtensions = manual("JL06", "JL06 BEFORE JOURNAL EXTENSIONS SUCCESSFUL=%d, UNSUCCESSFUL=%d",
		"How often a TDS's primary Before Journal files overflowed. The next warm start makes them larger.", "")
	SessionRollbacks = manual("JL07", "JL07 ROLLBACK: %d COMMITMENT UNIT(S), 0 DYNAMIC",
		"How many of a TDS's units had updates undone, retries included. Dynamic rollbacks belong to IDS/II, which is absent.", "")
	AskSessionSpace = manual("JL07", "JL07 *%v SPACE NEEDED FOR BEFORE JOURNAL FOR TDS %s. WHERE?",
		"The TDS has no disk for its Before Journal.", "Name up to four disks, or answer NO to abort it. The automatic operator names one that has room.")
	NoSessionSpace = manual("JL08", "JL08 *%v SPACE ALLOCATION ON %s NOT POSSIBLE. RC = %s",
		"The disk cannot take a primary file of the TDS's Before Journal: it is full (SPACENAV), cannot be mounted (MDNAV) or holds an After Journal (CONFLICT).", "The JOR has the cause.")
	AskSessionMedia = manual("JL09", "JL09 *%v BEFORE JOURNAL FOR TDS %s ON %s?",
		"The step has no ASSIGN H_BJRNL, and the start is cold. Warm starts use the same disks, and do not ask.", "YES is the automatic operator's answer. After NO, JL07 asks where.")
)

// Dynamic rollforward.
var (
	DynamicFailed = manual("JP61", "JP61 %s: DYNAMIC ROLLFORWARD NOT SUCCESSFUL FOR %s",
		"A user file of this TDS is unavailable (FLNAV). The messages before it say which, and why.", restoreTDSFile)
	DynamicDone = manual("JP62", "JP62 %s: %s USER FILE DYNAMIC ROLLFORWARD SUCCESSFUL, ROLLED FORWARD RECORDS = %d",
		"The file has been given the committed updates that it lacked when its TDS was cut short. After a crash those are all since its last restart point.", "")
	DynamicImpossible = manual("JP63", "JP63 %s: DYNAMIC ROLLFORWARD CANNOT BE PERFORMED. %s",
		"The JAS's directory cannot be used. The next lines name the files that wait for it.", "See JP43 and JP44.")
	DynamicUnreadable = manual("JP64", "JP64 %s: DYNAMIC ROLLFORWARD FAILURE, READ ERROR ON JOURNAL FILES.",
		"Part of the After Journal cannot be read. The next lines name the files that need it.", restoreTDSFile)
	DynamicUnassigned = manual("JP65", "JP65 %s: %s USER FILE DYNAMIC ROLLFORWARD NOT PERFORMED. (02) UNABLE TO ASSIGN THIS FILE : %s",
		"The file's disk cannot be mounted.", restoreTDSFile)
	DynamicUnopened = manual("JP65", "JP65 %s: %s USER FILE DYNAMIC ROLLFORWARD NOT PERFORMED. (03) UNABLE TO OPEN THIS FILE : %s",
		"The file's disk has failed or is damaged, or the file cannot be put back to its restart point.", restoreTDSFile)
	DynamicErrors = manual("JP66", "JP66 %s: %s USER FILE DYNAMIC ROLLFORWARD NOT SUCCESSFUL, ROLLED FORWARD RECORDS = %d (01) NUMBER OF ERRORS = %d",
		"An After image could not be applied. Those before it have been taken back.", restoreTDSFile)
	DynamicUnclosed = manual("JP66", "JP66 %s: %s USER FILE DYNAMIC ROLLFORWARD NOT SUCCESSFUL, ROLLED FORWARD RECORDS = %d (02) UNABLE TO CLOSE THIS FILE. %s",
		"The After images were applied, but the result could not be written.", restoreTDSFile)
	DynamicMedia = manual("RF21", "RF21 %s: %s WARNING RECOVERY FOR %s TDS WILL USE THE FOLLOWING MEDIA %s",
		"The dynamic rollforward reads the After Journal files of these disks.", "")
	DynamicNextMedium = manual("RF22", "RF22 %s: %s WARNING NEXT MEDIA USED BY RECOVERY FOR %s TDS WILL BE %s",
		"The images go on in a journal file of this disk.", "")
)

// A TDS's own files.
var (
	MadeCold = ours("TX60", "TX60 %v THE START OF TDS %s IS COLD: %s",
		"SWAP and RECOV are not both as the TDS's last session left them, so what they say of its users cannot be trusted.",
		"A user whose last line went unanswered must look in the files for its outcome.")
	PutBack = ours("TX61", "TX61 %v %s HAS BEEN PUT BACK SINCE SESSION %d OF TDS %s: A COMMITMENT THAT LOGON REPORTS MAY NOT BE IN IT",
		"The file has been restored, or rolled forward only part of the way, and the start is warm.", "End the TDS, and roll the file forward or start with OPTIONS='COLD'.")
	OwnFileLost = ours("TX62", "TX62 %s ON %s, OF TDS %s, CANNOT BE RECOVERED. RC = %s: %v",
		"It is the TDS's SWAP or RECOV file. If the TDS used an After Journal, JP44 follows.", "Put its disk back. If it is lost, run JRU and TP7PREP.")
	OwnFileGivenUp = ours("TX63", "TX63 %s ON %s, OF TDS %s, IS GIVEN UP: ITS NEXT START MUST BE COLD",
		"JRU, REBUILD or a cold restart has given up the recovery of the TDS's SWAP or RECOV file.", "Run TP7PREP if the file is gone, and start the TDS with OPTIONS='COLD' if it is not.")
	Rescued = ours("TX64", "TX64 %s: %s HAS COMMITMENTS THAT THE AFTER JOURNAL HAS LOST. SAVE IT",
		"The journal failed under a TDS and cannot be read, so the file was written from its buffers. It has every commit that was acknowledged, and those that were answered TX07.",
		"Run FILSAVE: no earlier save can be rolled forward to these contents.")
)
