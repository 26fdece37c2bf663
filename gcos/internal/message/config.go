package message

// CONFIG, the restore, and the settings that speak at the console.
var (
	Configured = manual("CONFIGURED", "SUCCESSFUL SYSTEM CONFIGURATION. TO RUN CONFIGURED SYSTEM PERFORM STORAGE LOADING WITH RESTORE AND RESTART COLD OPTIONS",
		"CONFIG has stored its settings in SYS.SYSTEM. The running system has not changed.", "Load the system with --restore and a cold restart.")
	ConfiguredWithWarnings = ours("CONFIGURED", "SYSTEM CONFIGURATION WITH %s. TO RUN CONFIGURED SYSTEM PERFORM STORAGE LOADING WITH RESTORE AND RESTART COLD OPTIONS",
		"CONFIG has stored its settings in SYS.SYSTEM, but not all as they were written.", "Read the lines with one star in its listing.")
	ColdIsMandatory = manual("MANDATORY", "RESTART (COLD) IS MANDATORY, YES OR NO ?",
		"A restore was asked for with a warm restart. The automatic operator says YES only if no job would be deleted.",
		"YES restores, and deletes the jobs that have not ended. NO makes a warm restart with the settings as they were.")
	ParametersLost = manual("LOST", "CONFIGURATION PARAMETERS LOST. DO YOU WANT TO RESTORE ?",
		"SYS.SYSTEM is damaged, or no longer has the settings that were restored from it. The automatic operator says NO.",
		"YES restores the delivered settings. NO keeps those in force. Then run CONFIG again.")
	Restored = ours("RESTORE", "GCOS: BACKING STORE RESTORED FROM SYS.SYSTEM ON %s",
		"The settings of SYS.SYSTEM are in force from now on.", "Pre-initialized load modules are no longer valid: CLM and PLM them.")
	NotRestored = ours("RESTORE", "GCOS: NO RESTORE PERFORMED: %s",
		"The system has the settings that it had before.", "Load it with --restore and a cold restart, once SYS.SYSTEM is sound and no job is wanted.")
	ErrorLogFilled = ours("ERLOG", "GCOS: SYS.ERLOG IS %d PERCENT FULL. RUN PRLOG",
		"The error log has reached the THRESHOLD of $PRLOG. When it is full, each incident takes the place of the oldest.", "PRLOG RESET prints and empties it.")
	ErrorLogCommand = ours("ERLOG", "GCOS: SYS.ERLOG IS %d PERCENT FULL. COMMAND: %s",
		"The error log has reached the THRESHOLD of $PRLOG, and the system obeys its COMMAND. The answer follows.", "")
	TraceAbnormal = ours("ABN", "ABN %s",
		"The device trace shows a device error that has gone to SYS.ERLOG.", "TDT ABN stops these lines.")
	TraceAttention = ours("ATN", "ATN %s %s",
		"The device trace shows a change in the state of a drive.", "TDT ATN stops these lines.")
	TraceWarning = ours("WARN", "WARN CODE=%s %s",
		"The device trace shows an incident of the journals or the system that has gone to SYS.ERLOG.", "TDT WARN stops these lines.")
	TraceAlarm = ours("ALARM", "ALARM: DEVICE ERRORS CONTINUE. %d SO FAR",
		"There have been so many since the load or the last SDT ALARM.", "Run PRLOG. TDT ALARM stops these lines.")
)
