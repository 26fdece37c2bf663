package message

// Access rights.
var (
	ReservedForAdmin = manual("SYSADMIN", "%s %s REJECTED : FUNCTION RESERVED FOR SYSADMIN",
		"Other projects have only DISPLAY, DISPLAY_LINK, JAS, LIST, STATUS and QUIT.", "Log on, or submit the job, under the project SYSADMIN.")
	Claimed = ours("OWNER", "%s NOW BELONGS TO THE PROJECT %s",
		"The name was unused, and no access list was over it. It keeps its list when the file goes.", "MODIFY_ACL gives other projects rights on it, and DELETE_ACL frees the name.")
	DefineOverruled = ours("OVERRULED", "JOURNAL=%s HAS NO EFFECT ON %s, WHICH KEEPS JOURNAL=%s: THE PROJECT %s LACKS THE RIGHT RECOVERY",
		"Without RECOVERY or OWNER, a DEFINE can add to the catalog's protection and cannot take from it.", "")
)
