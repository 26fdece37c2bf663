package message

// TAILOR, whose lines reach the console as those of SEND do.
var (
	TailorFunction = manual("TAILOR", "***TAILOR UTILITY\nFUNCTION REQUIRED %s***\n",
		"TAILOR has begun, with this FUNC.", "None.")
	TailorFirstPhase = manual("TAILOR", "* SYSTEM DISK OPTIMIZATION PHASE : 1",
		"TAILOR erases OUTVOL, and allocates the system files.", "None.")
	TailorPhase = manual("TAILOR", "* PHASE : %d",
		"In phase 2 TAILOR allocates and copies SITE.CATALOG, and in phase 3 SYS.HLMLIB.", "None.")
	TailorLeftBehind = manual("TAILOR", "WARNING: %s FILES ONTO %s\nNO PREALLOC PROVIDED ON %s",
		"INVOL has user files whose names start so. They stay there.", "Keep INVOL on the shelf, or move them with FILSAVE and FILREST.")
	TailorCatalogRequired = manual("TAILOR", "WARNING : SITE CATALOG REQUIRED\nWHEN YOU RUN TELECOM FACILITIES\nSITE.CATALOG IS PREALLOCATED WITH %d OBJECTS",
		"CTLG is NO. The disk has SITE.CATALOG all the same, for the users and files that the site has, but lacks H_CATALOG, whose utilities change it.", "Give CTLG=YES to have them.")
	TailorReady = manual("TAILOR", "*****\n*\n* YOUR SYSTEM IS NOW READY\n* ON %s\n* AND YOU HAVE AT LEAST %d CYL FREE\n*****\n",
		"The new system disk is whole.", "Shut down, and load with --system-disk.")
	TailorSysout = manual("TAILOR", "* SYS.OUT FILE PREALLOCATION",
		"TAILOR allocates SYS.OUT on RSDVOL.", "Mount that disk, if asked.")
	TailorLabel = manual("TAILOR", "%s%s : UNDEFINED LABEL",
		"An option has a value that TAILOR does not know. The letter is the option's first. Nothing is remembered of the run.", "Run TAILOR again with the value corrected.")
	TailorLibraryFull = manual("TAILOR", "UNABLE TO COPY %s LOAD MODULE\nCHECK SIZE OF SYS.HLMLIB\nAND RUN A RCVYLM PHASE",
		"HLMSZ is too small for the load modules, or too large for the disk. The disk is half built.", "SJ TAILOR (FUNC=RCVYLM, HLMSZ=n). The JOR says what is needed.")
	TailorCatalogFull = manual("TAILOR", "UNABLE TO COPY CATALOG FILE\nCHECK VALUE OF NBOBJ AND\nRUN A RCVYCT PHASE",
		"SITE.CATALOG has more names than NBOBJ, or does not fit on the disk. The disk is half built.", "SJ TAILOR (FUNC=RCVYCT, NBOBJ=n). The JOR says what is needed.")
)

// The load of a site that has several system disks.
var (
	SystemMoved = ours("MOVED", "GCOS: SYSTEM MOVED FROM %s TO %s, WITH ITS CATALOGS, USERS, JOBS, ACCOUNTS AND SYS JAS",
		"The site is loaded from another disk than the last time. The old one keeps a copy that is no longer used.", "None.")
	SystemLost = ours("GIVENUP", "GCOS: THE SYSTEM ON %s IS GIVEN UP, WITH ITS JOBS AND ACCOUNTS\n     SITE.CATALOG AND THE USERS ARE STALE: THEY ARE THOSE OF %s, AS OF %s\n     RONS GO ON FROM %v. REBUILD EACH JAS, AND RESTORE AND ROLL FORWARD THE FILES THAT WERE OPEN",
		"A CLEAN restart has gone on without the disk that held the system.", "Give MNJAS COMMAND='REBUILD'. CATALOG the files, and repeat the changes to users and rights, that came after that time.")
	SystemReturned = ours("SUPERSEDED", "GCOS: THE SYSTEM ON %s WAS GIVEN UP, AND THE ONE ON %s COUNTS",
		"A system disk that was taken for lost, or an old image of one, is on the shelf.", "None. It can be loaded from, and then takes the system as any other does.")
	CatalogOverfull = ours("NBOBJ", "GCOS: SITE.CATALOG HAS %d OBJECTS, AND %s WAS TAILORED FOR %d: IT TAKES NO MORE",
		"The catalog has grown since TAILOR. Nothing of it is lost.", "Load from another disk, and give this one a RCVYCT phase with a larger NBOBJ.")
	NoResident = ours("RSDVOL", "GCOS: SYS.OUT ON %s CANNOT BE USED, SO SYSOUT GOES TO %s: %v",
		"The system disk was tailored with SYSOUT=RSD, and that disk is not to be had.", "Put it back, and load again.")
)
