package message

// The status lines of a terminal. Programs read them, so each keeps its ID and its
// words up to the first colon.
var (
	Greeting = ours("TX01", "TX01 %s IS READY: ENTER LOGON AND YOUR NAME",
		"The terminal is connected to a TDS.", "Log on.")
	LoggedOn = ours("TX02", "TX02 %s LAST COMMITMENT %d",
		"It answers LOGON and LAST. A user's commitments are numbered from 1 since the last cold start, and the lines above give the last one and its reply.",
		"If a line went unanswered, it committed if this number is higher than the last that you saw.")
	TransactionCommitted = ours("TX03", "TX03 COMMITTED %d",
		"The transaction's updates are durable. The number is that of the user's commitment.", "")
	TransactionDone = ours("TX04", "TX04 DONE",
		"The transaction changed nothing, and all that it read is durable.", "")
	TransactionAborted = ours("TX05", "TX05 ABORTED %s: %s",
		"The transaction did not commit. Its updates have been undone, unless the line says otherwise.", "Mend the cause, and enter it again.")
	LineRejected = ours("TX06", "TX06 REJECTED: %s",
		"The line started no transaction.", "HELP lists the transactions.")
	OutcomeUnknown = ours("TX07", "TX07 OUTCOME UNKNOWN: %s",
		"The system or the journal failed during the commit, and the connection is closed.", "Log on when the TDS is back: TX02 tells whether it committed.")
	Disconnected = ours("TX09", "TX09 DISCONNECTED: %s",
		"The connection is closed. No transaction of this terminal is under way.", "")
)

// A TDS, on the console and in its JOR.
var (
	TDSStarted = ours("TX51", "TX51 %v TDS %s SESSION %d STARTED %s ON %s JAS, %s",
		"The TDS takes terminals.", "TERMINATE_TDS ends it.")
	TDSEnded = ours("TX52", "TX52 %v TDS %s SESSION %d ENDED: %d COMMITTED, %d ABORTED",
		"The TDS takes no more terminals. The counts are of transactions.", "")
	TransactionFailed = ours("TX53", "TX53 %s OF %s ABORTED, RC = %s: %s",
		"It is the session's first abort of that transaction with that return code. The statistics count them all.", "")
	OtherJAS = manual("JP51", "JP51 OPEN REJECTED FOR %s USER FILE PROTECTED BY %s JAS\n     TDS IS NOT CONNECTED TO THIS JAS.",
		"A TDS journalizes in one JAS: that of the catalog of its own files.", "Link the two catalogs to one JAS, or give the file JOURNAL=BEFORE.")
)
