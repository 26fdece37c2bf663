package message

// Saves whose date is not recorded.
var (
	SaveNotAttached = manual("JP36", "JP36 %s: %s THE DATE OF THIS SAVE HAS NOT BEEN RECORDED IN THE JAS FOR SECURITY AND PROTECTION PURPOSE. THE PRIVATE CATALOG OF THIS FILE MUST BE ATTACHED WITHOUT DEVCLASS, MEDIA SPECIFICATION.",
		"The file's catalog is not auto-attachable. The save is good, but frees no journal file.", "Give CATMODIF name.CATALOG ATTACH=AUTO, and save the file again.")
	SaveNotRecorded = ours("NOTRECORDED", "WARNING: THE SAVE DATE OF %s IS NOT RECORDED IN %s JAS: %v",
		"The save is good, and ROLLFWD can start from it, but it frees no journal file.", "Mend the JAS as the text says, and save the file again.")
)
