package message

// Job accounting.
var (
	AccountingFull = manual("AC01", "AC01*GCOS: ACCOUNTING FULL. RUN DUMPACT.",
		"The active accounting file is full, and accounting goes on in the other.", "Run DUMPACT before that one is full too.")
	AccountingErased = ours("ACTLOST", "GCOS: BOTH ACCOUNTING FILES ARE FULL. %s IS ERASED: %s LOST, %d IN ALL",
		"DUMPACT was not run after AC01, so the older file has been erased and is now the active one. Jobs are not held up.",
		"Run DUMPACT. CONFIG's $ACTSIZE makes the files larger, and $ACCOUNT selects fewer records, or none.")
	DumpactDone = ours("DUMPACT", "DUMPACT SUCCESSFUL: %s OF %s DUMPED TO %s",
		"The user accounting file has the records, and the system's file is empty.", "")
	DumpactFailed = ours("DUMPACT", "%v DUMPACT UNSUCCESSFUL: SEE ITS JOR",
		"The system's file keeps its records.", "Mend the cause, and run DUMPACT again.")
)
