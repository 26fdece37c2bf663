package message

const (
	freeDrives  = "End a step that has a drive, or put one online."
	saveAndFree = "Save the journalized files, and RECYCLE the journal files."
)

// MAINTAIN_JAS.
var (
	CurrentJAS = manual("CURRENT", "CURRENT JAS : %s",
		"The JAS of the commands that name none.", "")
	Performed = manual("PERFORMED", "%s %s PERFORMED",
		"CREATE (CR), DELETE (DL), MODIFY_MEDIA (MDMD) or MODIFY_PARAMETERS (MDPAR) has been carried out.", "")
	CommandRejected = ours("MNJAS", "%s %s REJECTED : %v",
		"Why a command of MAINTAIN_JAS was not carried out.", "Follow the advice in the text.")
	JournalizationActive = manual("ACTIVE", "%s %s REJECTED : JOURNALIZATION IS ACTIVE.",
		"The command needs a JAS in which no step is journalizing.", "DJAS lists the steps. Wait for them, or end them with TJ.")
	InstallationFailed = manual("INSTALLATION", "%s %s FAILED : ERROR DURING INSTALLATION JOB EXECUTION: %v",
		"CREATE or DELETE could not write a volume.", "Clear the cause, and give the command again.")
	MediaInUse = manual("APPENDED", "***** MEDIA ALREADY USED FOR JOURNALIZATION. NO FILE APPENDED",
		"A disk that MODIFY_MEDIA was to add already has primary files of this JAS.", "")
	WillSwitch = manual("SWITCH", "%s: A SWITCHING OF THE PRIMARY AFTER JOURNAL FILE WILL OCCUR AT THE BEGINNING OF THE NEXT JOURNALIZATION SESSION.",
		"Nothing more is written to the file that was current.", "")
	Forgotten = ours("FORGOTTEN", "%s IS NOW UNKNOWN TO THE AFTER JOURNAL",
		"Its images hold no journal file, and its saves cannot be rolled forward.", "If the file is still wanted, save it.")
	FileRecycled = ours("AVAILABLE", "%s: AFTER JOURNAL FILE %s IS NOW AVAILABLE",
		"RECYCLE_JOURNAL_FILE has given up its images.", "")
	NeededImages = ours("UNSAVED", "WARNING: %s HAD IMAGES OF %s THAT NO SAVE HOLDS",
		"The file can no longer be rolled forward from its last save.", "Save it now.")
	SystemError = ours("FAULT", "SYSTEM ERROR: %v",
		"LIST has read a directory in which no step can journalize.", "Follow the advice in the text.")
	NotInCatalog = ours("UNLISTED", "WARNING: %s IS NOT IN THE JAS CATALOG. IT IS ON %s:%s",
		"REBUILD_DIRECTORY would miss this file if the restored directory did not have it either.", "Catalog it.")
)

// LINK and DISPLAY_LINK.
var (
	CatalogLinked = manual("LINK", "%s HAS BEEN LINKED TO %s",
		"This JAS protects the catalog's files from now on.", "Save those that have After protection.")
	LinkShown = manual("LINK", "%s IS LINKED TO JAS %s",
		"This JAS protects the catalog's files.", "")
	NoCatalog = manual("LINK", "%s REJECTED : CATALOG NOT FOUND",
		"There is no private catalog of that name.", "LSDIR lists them, and BUILD_CATALOG makes one.")
	SystemCatalog = manual("LINK", "%s REJECTED : COMMAND NOT AVAILABLE FOR A SYSTEM CATALOG",
		"SYS JAS always protects the files of SITE.CATALOG.", "Put the files in a private catalog.")
	NotAttachable = manual("LINK", "%s REJECTED : CATALOG NOT AUTO-ATTACHABLE",
		"Only SYS JAS can protect the files of such a catalog.", "Make it auto-attachable.")
)

// TRANSFER_PRIMARY.
var (
	TransferEnded = ours("TFRP", "TFRP %s: STATUS = %d. %s",
		"How the transfer ended. What it has not moved is still in the primary files.", "")
	AlreadyTransferring = manual("TFRP", "TFRP %s REJECTED : TRANSFER_PRIMARY FUNCTION ALREADY RUNNING",
		"A JAS has one transfer at a time.", "")
	NoCandidate = manual("TFRP", "TFRP %s: NO PRIMARY FILE CANDIDATE FOR TRANSFER",
		"No primary file has images.", "")
	ReceiverRefused = ours("TFRP", "TFRP %s: SECONDARY MEDIUM %s IS PASSED OVER. RC = %s: %v",
		"It cannot be mounted or written, or holds something else. Nothing is lost, and the transfer tries the next.", "Prepare or replace the medium, or remove it with MODIFY_MEDIA.")
	TransferWaits = manual("JP92", "JP92 %s: %v COMMAND TRANSFER WAITS FOR %s JOURNAL FILE.",
		"Another step has the primary file or its volume. The transfer waits five minutes at most, ten times.", "DJ shows which step.")
	TransferWaitsForRollforward = manual("JP92", "JP92 %s: %v COMMAND TRANSFER WAITS FOR %s JOURNAL FILE. USED BY ROLLFWD OR DUMPJRNL UTILITY.",
		"A rollforward needs the primary file. The transfer waits five minutes at most, ten times.", "")
	TransferWaitsForDevice = manual("JP93", "JP93 %s: COMMAND TRANSFER WAITS FOR %d DEVICE(S) %s",
		"WAIT_DEVICE was given, and so many drives are lacking.", freeDrives)
	FreeOneDevice = manual("JP94", "JP94 %s: %v COMMAND TRANSFER WAITS FOR 1 DEVICE %s. PLEASE, FREE THE NECESSARY RESOURCE",
		"The transfer needs a drive.", freeDrives)
	FreeTwoDevices = manual("JP94", "JP94 %s: %v COMMAND TRANSFER NEEDS 2 DEVICES %s AND WAITS FOR THEM. PLEASE, FREE THE NECESSARY RESOURCES",
		"The transfer writes dual copies, and no drive is free.", freeDrives)
	FreeSecondDevice = manual("JP94", "JP94 %s: %v COMMAND TRANSFER NEEDS 2 DEVICES %s AND WAITS FOR ONE OF THEM. PLEASE, FREE THE NECESSARY RESOURCE",
		"The transfer writes dual copies, and one drive is free.", freeDrives)
)

// REBUILD_DIRECTORY and JRU.
var (
	RebuildStarted = manual("REBUILD", "REBUILD OF DIRECTORY FOR JAS %s",
		"The phases follow, with what is found in each journal file.", "")
	UnreadableFile = manual("REBUILD", "READ ERROR ON AFTER JOURNAL FILE: %s",
		"The file is cataloged, and cannot be read. The directory is as it was.", "Make it available, or uncatalog it to rebuild without it.")
	JournalGap = ours("GAP", "WARNING: THE AFTER JOURNAL HAS A GAP: %v",
		"ROLLFWD cannot pass the images that are missing.", saveAndFree)
	BlindPeriod = ours("BLIND", "WARNING: THE DIRECTORY DATES FROM %v, AND KNOWS NOTHING OF LATER SAVES, RELOADS AND UPDATES WITHOUT THE AFTER JOURNAL",
		"The journal files do not record these.", "Give ROLLFWD the BEGDATE of the save that is restored, and save the journalized files.")
	Rebuilt = manual("REBUILD", "REBUILDING OF JAS DIRECTORY SUCCESSFULLY COMPLETED",
		"Steps can journalize again.", "Save the directory.")
	WaitOver = ours("MENDED", "%s ON %s IS RECOVERED: %s ROLLED BACK, %s APPLIED AGAIN",
		"The file was waiting for the directory, and now holds its last commit.", "")
	StillWaiting = ours("UNMENDED", "%s ON %s IS NOT RECOVERED. RC = %s: %v",
		"The file is still unavailable (FLNAV).", restoreAndRoll)
	NoSalvage = manual("RY61", "RY61 IMPOSSIBLE TO RUN RECOVERY: (6) %s JAS IS JOURNALIZING OR DOES NOT EXIST.",
		"JRU needs a JAS that no step, transfer or rollforward is using.", "DJAS lists the steps.")
	LastAddress = manual("RY227", "RY227 - LAST ADDRESS HAS BEEN UPDATED",
		"JRU has found the end of the journal file above.", "")
	CurrentLastAddress = manual("RY245", "RY245 - CURRENT LAST ADDRESS IN DIRECTORY HAS BEEN UPDATED",
		"The directory now knows where the After Journal ends.", "")
	AuthorisedUnstable = manual("RY350", "RY350 WARNING THE JOURNALIZATION IS AUTHORISED INSTEAD UNSTABLE.",
		"Steps can journalize, but part of the After Journal cannot be read and ROLLFWD cannot pass it.", saveAndFree)
)
