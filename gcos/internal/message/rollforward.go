package message

// ROLLFWD. The numbers of RFW119 and of the last three follow those that the manual gives for DUMPJRNL.
var (
	RollforwardMedia = manual("RF11", "RF11 %s: %v WARNING ROLLFWD WILL USE THE FOLLOWING MEDIA %s",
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
