package message

// Users' programs as they run.
var (
	Accept = ours("ACCEPT", "%v %s AWAITS A REPLY%s",
		"The program reads from the console.", "Answer with any text. The automatic operator cannot, so the step aborts unless --reply ACCEPT=text gives one.")
	NoCheckpoint = manual("CK01", "SYSTEM ERROR CK01.06  RETURN CODE IS FUNCNAV WHILE IN CHKPT#%d CHECKPOINT ABORTED\n     %s",
		"The program could not be resumed at this place, so nothing was committed and its last checkpoint stands. Byte 16 of CKINF is 1.", "Take the checkpoint at another place.")
)
