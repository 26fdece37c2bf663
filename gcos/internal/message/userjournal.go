package message

// The user journal, DUMPJRNL and XDUMPJRNL.
var (
	DumpDone = manual("RFW125", "RFW125: DUMPJRNL IS SUCCESSFUL",
		"The records are durable in their output files, and no longer hold any journal file.", "")
	DumpPartly = manual("RFW126", "RFW126: DUMPJRNL IS PARTIALLY SUCCESSFUL; REFER TO DETAILED SYSOUT REPORT",
		"Some user journal was not extracted, or records are gone that never were. The step ends with severity 2.", "Read the SYSOUT.")
	DumpFailed = manual("RFW127", "RFW127: DUMPJRNL IS UNSUCCESSFUL",
		"No user journal was extracted. The step aborts.", "Read RFW119.")
	DumpInconsistency = manual("INCONSISTENCY", "INCONSISTENCY: INCOHERENCE BETWEEN NUMBER OF TDS AND LIST OF TDS AND OUTPUT FILES",
		"XDUMPJRNL was given more or fewer pairs than its first value says. It extracts as many as both allow.", "Read the SYSOUT for those that were extracted.")
	DumpOtherJAS = manual("OTHERJAS", "%s: TDS NOT PROTECTED BY THE SAME JAS AS THE FIRST TDS",
		"XDUMPJRNL reads one After Journal.", "Extract this user journal in another step.")
	BegdateAnterior = manual("BEGDATE", "WARNING: BEGDATE IS ANTERIOR TO END DATE OF LAST DUMPJRNL",
		"Records may be extracted a second time. The SYSOUT counts them.", "")
	DatesAnterior = manual("BEGDATE", "WARNING: BEGDATE AND ENDDATE ARE ANTERIOR TO END DATE OF LAST DUMPJRNL",
		"A past period is extracted. The next extraction still starts where the last one ended.", "")
	BegdatePosterior = manual("BEGDATE", "WARNING: BEGDATE IS POSTERIOR TO END DATE OF LAST DUMPJRNL",
		"Any records between the two dates are passed over, and still hold their journal files.", "Extract them with the dates that the SYSOUT gives.")
	BegdateAfterFirst = manual("BEGDATE", "WARNING: BEGDATE IS POSTERIOR TO DATE OF FIRST USER JOURNAL RECORD",
		"This is the first extraction. The records before BEGDATE are passed over, and still hold their journal files.", "Extract them with the dates that the SYSOUT gives.")
	DumpUnsure = ours("DOUBLED", "WARNING: AN EARLIER DUMPJRNL MAY HAVE WRITTEN SOME OF THESE RECORDS ALREADY",
		"One was cut short as it closed its output, or the directory has been rebuilt from a save that is older than it.", "Look for records that the output files have twice.")
	UserJournalForgotten = ours("FORGOTTEN", "%s: THE USER JOURNAL OF THE TDS %s IS FORGOTTEN",
		"Its records so far hold no journal file, and cannot be extracted.", "")
	NeededRecords = ours("UNEXTRACTED", "WARNING: THE TDS %s LOSES RECORDS THAT HAVE NOT BEEN EXTRACTED, FROM %s ON",
		"RECYCLE_JOURNAL_FILE has given up records of a user journal. The next extraction says so too.", "")
)
