package message

// ROLLFWD. The numbers of RFW119 and of the last three follow those that the manual gives for DUMPJRNL.
var (
	RollforwardMedia = manual("RF11", "RF11 %s: %v WARNING IF NO CONCURRENT TRANSFER COMMAND IS SUBMITTED %s WILL USE THE FOLLOWING MEDIA %s",
		"The volumes that hold the journal files that ROLLFWD or DUMPJRNL is to read, ten to a message. Of a dual secondary file, the first copy is named.", "See that they are on the shelf.")
	RollforwardNextTape = manual("RF12", "RF12 %s: %v WARNING NEXT MEDIA USED BY %s WILL BE %s",
		"A tape has been mounted, and this one follows it. ROLLFWD reads each twice: to check the journal, and to apply it.", "")
	RollforwardNextDisk = manual("RF12", "RF12 %s: %v WARNING IF NO CONCURRENT TRANSFER COMMAND IS SUBMITTED NEXT MEDIA USED BY %s WILL BE %s",
		"The last tape has been mounted, and the primary files on this disk follow it.", "")
	RollforwardWaits = manual("RF31", "RF31 %s: %v %s WAITS FOR FILE %s USED BY TRANSFER COMMAND",
		"ROLLFWD or DUMPJRNL goes on as soon as the transfer has finished with the file. It tries every five minutes, and aborts after ten tries with its files unchanged.", "See whether the transfer is waiting for a mount.")
	SecondCopy = ours("DUALCOPY", "%s SWITCHES FROM %s TO ITS COPY %s. RC = %s: %v",
		"One copy of a secondary journal file cannot be mounted or read, and the other is used.", "Save the journalized files, since one good copy is left.")
	WaitsForTape = ours("TAPEWAIT", "%v WAITS FOR %s TO READ %s",
		"A running step needs a journal tape, and another has the tape or all the drives.", "")
	RollforwardFault = ours("RFW119", "RFW119 ABNORMAL PROCESSING RC = %s: %v",
		"Why a file was not rolled forward, or a user journal not extracted. The file is as it was before.", "Follow the advice in the text.")
	RollforwardFile = manual("RFW121", "RFW121 %s FILE: EFN= %s ROLLFORWARD IS %s",
		"The outcome for one file. The SYSOUT has the counts and any warnings.", "")
	RollforwardCopy = manual("RFW121", "RFW121 %s FILE: EFN= %s LIKE: EFN= %s ROLLFORWARD IS %s",
		"The outcome for a copy, which takes the images of the journalized file named after LIKE.", "")
	RollforwardDone = ours("RFW125", "RFW125: ROLLFORWARD IS SUCCESSFUL",
		"Every file holds exactly the state that was committed at the date asked for.", "")
	RollforwardPartly = ours("RFW126", "RFW126: ROLLFORWARD IS PARTIALLY SUCCESSFUL; REFER TO DETAILED SYSOUT REPORT",
		"Some file was refused, or lacks updates that the journal does not have. The step ends with severity 2.", "Read the SYSOUT before using the files.")
	RollforwardFailed = ours("RFW127", "RFW127: ROLLFORWARD IS UNSUCCESSFUL",
		"No file was rolled forward. The step aborts.", "Read RFW119.")
)
