package rights

import "strings"

// A Standing is who may give a verb.
type Standing int

const (
	// Administrator is the project SYSADMIN. It is the zero value, and so the standing
	// of a verb that nobody has thought about.
	Administrator Standing = iota
	// Operator is also any project with RIFCODE=MAIN.
	Operator
	// JobUser is also the user of the job that the verb is about.
	JobUser
	// ByFile is anybody who has the rights on its files.
	ByFile
	Anybody
)

// Verbs has the standing of each verb, by its full name.
type Verbs map[string]Standing

func verbs(names map[Standing]string) Verbs {
	all := Verbs{}
	for standing, list := range names {
		for name := range strings.FieldsSeq(list) {
			all[name] = standing
		}
	}
	return all
}

// Utilities are the programs of decks and of the console, but for those that say
// themselves that they are SYSADMIN's.
var Utilities = verbs(map[Standing]string{
	// These take the blocks of a volume or a journal, whoever's they are.
	Administrator: "VOLSAVE VOLREST VOLDUPLI VOLCHECK JRU",
	Operator:      "PRLOG",
	ByFile: `VOLPREP VOLWORK VOLSCRAT PREALLOC LIBALLOC DEALLOC DELETE_FILE CATALOG UNCATALOG CATMODIF MODIFY_FILE SHIFT
		BUILD_CATALOG DELETE_CATALOG BUILD_DIRECTORY DELETE_DIR MODIFY_ACL DELETE_ACL
		CREATE LOAD_FILE PRINT COMPARE SORT MERGE FILLIST LIST_FILE FILCHECK
		FILSAVE SAVE_FILE DYNSAVE FILREST RESTORE_FILE FILDUPLI COPY_FILE ROLLFWD ROLLBWD DUMPJRNL XDUMPJRNL
		JASMAINT LIBMAINT COBOL LINKER TP7PREP TP7GEN BANKINIT BANKLOAD BANKAUDIT EDITACT`,
	Anybody: "VOLLIST LSDIR LIST_ACL",
})

// Modules are the members of SYS.HLMLIB. A user's own module is ByFile.
var Modules = verbs(map[Standing]string{Administrator: "H_DUMPACT H_RECOV", ByFile: "RECEDIT H_EDITACT"})

// Commands are the operator's.
var Commands = verbs(map[Standing]string{
	Administrator: "POWER_CUT HEAD_CRASH BAD_BLOCK IO_ERROR CLEAR_FAULTS",
	Operator: `FORCE_JOB MODIFY_CLASS START_CLASS TERMINATE_CLASS MODIFY_SYSTEM
		START_INPUT TERMINATE_INPUT START_OUTPUT TERMINATE_OUTPUT MODIFY_TIME TERMINATE_SYSTEM
		MOUNT UNLOAD CANCEL_REQUEST RELEASE_DEVICE MODIFY_HARDWARE
		MODIFY_OUTPUT_CLASS START_DEVICE_TRACE TERMINATE_DEVICE_TRACE NO_TRACE
		PREINITIALIZE_MAIN_MEMORY CANCEL_MAIN_MEMORY PREINITIALIZE_LOAD_MODULE CANCEL_LOAD_MODULE
		START_CMSR TERMINATE_CMSR START_MEMBER TERMINATE_MEMBER START_SERVICE TERMINATE_SERVICE TAKEOVER_MEMBER`,
	JobUser: "DISPLAY_OUTPUT HOLD_JOB RELEASE_JOB TERMINATE_JOB MODIFY_JOB MODIFY_OUTPUT REPLY TERMINATE_TDS",
	ByFile:  "START_JOB ENTER_JOB_REQUEST START_REMOTE_JOB",
	Anybody: `HELP DISPLAY_JOB DISPLAY_REQUEST DISPLAY_JAS DISPLAY_JOURNAL DISPLAY_TIME DISPLAY_DEVICE LIST_VOLUME DISPLAY_TDS
		DISPLAY_CONFIG DISPLAY_MAIN_MEMORY DISPLAY_LOAD_MODULE DISPLAY_SERVICE DISPLAY_MEMBER DISPLAY_COMPLEX`,
})

// Maintenance are the commands of MAINTAIN_JAS. STATUS only steers the others.
var Maintenance = verbs(map[Standing]string{
	Administrator: `CREATE DELETE FORGET_USER_FILE FORGET_USER_JOURNAL LINK MODIFY_MEDIA MODIFY_PARAMETERS
		REBUILD_DIRECTORY RECYCLE_JOURNAL_FILE SWITCH_PRIMARY TRANSFER_PRIMARY`,
	Anybody: "DISPLAY DISPLAY_LINK JAS LIST QUIT STATUS",
})
