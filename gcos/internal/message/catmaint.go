package message

func syntaxError(text, meaning string) *Message {
	return manual("SYNTAX", "SYNTAX ERROR "+text, "CATMAINT: "+meaning, "Mend the command. None of the COMFILE has been run.")
}

func catalogWarning(text, meaning string) *Message {
	return manual("WARNING", "* WARNING "+text, "CATMAINT: "+meaning+" The step ends with severity 1.", "")
}

func catalogAbort(text, meaning, action string) *Message {
	return manual("ABORT", "*** ABORT "+text, "CATMAINT: "+meaning+" The catalog is as it was.", action)
}

// The syntax errors of CATMAINT.
var (
	UnknownOpcode          = syntaxError("UNKNOWN OPCODE", "the first word is none of its commands.")
	PeriodMissing          = syntaxError("PERIOD MISSING AFTER PROJECT NAME", "a user or a billing is named as project.name.")
	ProjectNameMissing     = syntaxError("PROJECT NAME MISSING", "the command names no project.")
	IllegalProjectName     = syntaxError("ILLEGAL PROJECT NAME", "a name has 1 to 8 letters, digits, - or _.")
	BillingNameMissing     = syntaxError("BILLING NAME MISSING", "nothing follows the period.")
	IllegalBillingName     = syntaxError("ILLEGAL BILLING NAME", "a name has 1 to 8 letters, digits, - or _.")
	UserNameMissing        = syntaxError("USER NAME MISSING", "nothing follows the period.")
	IllegalUserName        = syntaxError("ILLEGAL USER NAME", "a name has 1 to 8 letters, digits, - or _.")
	IllegalKeyword         = syntaxError("ILLEGAL KEYWORD", "the command has no such parameter.")
	PrematureEnd           = syntaxError("PREMATURE END OF STATEMENT", "a value, a closing quote, parenthesis or */, or the semicolon is missing.")
	IllegalComma           = syntaxError("ILLEGAL COMMA SIGN", "a comma has no parameter before it.")
	EqualSignMissing       = syntaxError("EQUAL SIGN MISSING", "a keyword that needs a value has none.")
	IllegalStar            = syntaxError("ILLEGAL USE OF STAR (*)", "a star stands for a whole name, and only in an LS or a DL command.")
	DuplicateRIFCode       = syntaxError("DUPLICATE RIFCODE", "RIFCODE is given twice.")
	IllegalRIFCode         = syntaxError("ILLEGAL RIFCODE VALUE", "RIFCODE is MAIN, STATION, STATN or NONE.")
	DuplicateApplications  = syntaxError("DUPLICATE APPLICATION NAME LIST", "a command has one APPLIST or one ADDLIST.")
	IllegalApplicationList = syntaxError("ILLEGAL APPLICATION LIST VALUE", "a list has up to 4 names, and none twice.")
	IllegalApplicationName = syntaxError("ILLEGAL APPLICATION NAME", "the name of a TDS has 1 to 4 letters or digits.")
	DuplicateDefault       = syntaxError("DUPLICATE DEFAULT VALUE", "a command has one DFLT or one NDFLT.")
	DuplicateCredit        = syntaxError("DUPLICATE CREDIT", "CREDIT or CHARGES is given twice.")
	IllegalCredit          = syntaxError("ILLEGAL CREDIT VALUE", "CREDIT and CHARGES are from 0 to 99999999.")
	MisplacedDelimiter     = syntaxError("MISPLACED DELIMITER", "a sign stands where it has no meaning.")
	DuplicateTDSCode       = syntaxError("DUPLICATE TDSCODE", "TDSCODE is given twice.")
	IllegalTDSCode         = syntaxError("ILLEGAL TDSCODE VALUE", "TDSCODE has 1 to 8 hexadecimal digits.")
	DuplicatePassword      = syntaxError("DUPLICATE PASSWORD", "PASSWORD is given twice.")
	IllegalPassword        = syntaxError("ILLEGAL PASSWORD", "a password is a word or a string of 1 to 8 characters, with no blank at either end.")
)

// The warnings of CATMAINT.
var (
	DefaultIgnored     = catalogWarning("DEFAULT VALUE IGNORED", "a user's only project, or a project's only billing, is the default in spite of NDFLT. The rest of the command is done.")
	ProjectUnknown     = catalogWarning("PROJECT UNKNOWN,STATEMENT IGNORED", "no CRP has made the project.")
	UserUnknown        = catalogWarning("USER UNKNOWN,STATEMENT IGNORED", "no project has the user.")
	BillingUnknown     = catalogWarning("BILLING UNKNOWN,STATEMENT IGNORED", "no project has the billing.")
	RelationUnknown    = catalogWarning("RELATION UNKNOWN,STATEMENT IGNORED", "the star stands for no user or billing.")
	InsufficientCredit = catalogWarning("UPDATE INSUFFICIENT CREDIT", "the command is done, and leaves the billing no credit above its charges. Under BILLCHK nobody is admitted with it.")
	ProjectExists      = catalogWarning("THE PROJECT ALREADY EXISTS,STATEMENT IGNORED", "MDP changes a project.")
	UserExists         = catalogWarning("THE USER ALREADY EXISTS,STATEMENT IGNORED", "a user has one PASSWORD and one TDSCODE, which MDU changes. CRU without them adds a project.")
	BillingExists      = catalogWarning("THE BILLING ALREADY EXISTS,STATEMENT IGNORED", "a billing has one CREDIT, which MDB changes. CRB without it adds a project.")
	ProjectHasUser     = catalogWarning("PROJECT.USER ALREADY EXISTS,STATEMENT IGNORED", "the user is in that project.")
	ProjectHasBilling  = catalogWarning("PROJECT.BILLING ALREADY EXISTS,STATEMENT IGNORED", "the project has that billing.")
	NoSuchUser         = catalogWarning("PROJECT.USER DOES NOT EXIST,STATEMENT IGNORED", "the user is in other projects only.")
	NoSuchBilling      = catalogWarning("PROJECT.BILLING DOES NOT EXIST,STATEMENT IGNORED", "only other projects have the billing.")
	ProjectLinked      = catalogWarning("PROJECT.LINKS(USER,BILLING)EXIST,STATEMENT IGNORED", "a project is deleted after its users and its billings.")
	StatementIgnored   = catalogWarning("STATEMENT IGNORED", "the command changes nothing, or would leave a validated site that admits no user of SYSADMIN. The next line says which.")
)

// The aborts of CATMAINT.
var (
	IllegalCatalogAccess = catalogAbort("ILLEGAL ACCESS TO CATALOG", "the site validates its users, and the job is not of the project SYSADMIN.", "Submit it under SYSADMIN.")
	CatalogError         = catalogAbort("CATALOG ERROR TO BE CHECKED", "SITE.CATALOG cannot take the changes, for the cause that follows.", "Make room on the system disk.")
	NoRoomForApplication = catalogAbort("NO ROOM FOR NEW APPLICATIONS", "ADDLIST would give a project more than 4.", "Give the whole APPLIST.")
	ComfileTooBig        = catalogAbort("COMFILE IS TOO BIG", "a COMFILE has at most 1 MiB.", "Share the commands among several steps.")
	ComfileMissing       = catalogAbort("COMFILE DOES NOT EXIST", "there is no such file or member.", "")
	ComfileNotOpened     = catalogAbort("COMFILE CANNOT BE OPENED", "the cause follows.", "")
	ComfileDummy         = catalogAbort("COMFILE IS DUMMY", "DUMMY holds no command.", "")
	ComfileUnreadable    = catalogAbort("COMFILE RECORD CANNOT BE READ", "the cause follows.", "")
	ListingOverflow      = catalogAbort("MEMORY OVERFLOW,RETRY LATER", "the listing, which is held until the changes are stored, has more than 100,000 lines.", "Share the LS commands among several steps.")
)
