package message

// The Recovery Step, which recovers a JAS for a member that is down.
var (
	UserFilesNotRecovered = manual("JP76", "JP76 %s: RECOVERY OF USER FILES NOT COMPLETED. JOURNALIZATION REMAINS UNAVAILABLE.",
		"The Recovery Step has failed, so the JAS is not switched. Nothing has been given up.", "Read the SYSOUT of RECOV. Restart the failed member, or remove the cause and give TKMB FORCE.")
	JournalNotRecovered = manual("JP76", "JP76 %s: RECOVERY OF JOURNAL FILES NOT COMPLETED. JOURNALIZATION REMAINS UNAVAILABLE.",
		"JRU has failed, so the JAS cannot become ACTIVE.", "Read its JOR and PRLOG, remove the cause, and give SSRV again.")
)
