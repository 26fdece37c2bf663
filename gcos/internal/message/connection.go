package message

const openRejected = "JP51 OPEN REJECTED FOR %s USER FILE PROTECTED BY %s JAS\n     "

// The rules for the files of an HA-type JAS.
var (
	OnSwitchable = manual("JP51", openRejected+"STEP ALREADY CONNECTED TO SWITCHABLE %s JAS.",
		"A step that uses a SWITCHABLE JAS can use no file of another.", "Link the file's catalog to the same JAS, or use the file in another step.")
	JASNotStarted = manual("JP51", openRejected+"%[2]s JAS IS NOT STARTED.",
		"The JAS is not ACTIVE on this member, or is being stopped.", "Run the step where DSRV shows it ACTIVE, or start it with SSRV.")
	OnOtherHAJAS = manual("JP51", openRejected+"STEP ALREADY CONNECTED TO HA %s JAS.",
		"A step can use BLUE JAS or GREEN JAS, and not both.", "Link the two catalogs to one JAS, or use the file in another step.")
	OnSysJAS = manual("JP51", openRejected+"STEP IS WORKING ON SYS JAS.",
		"The JAS is SWITCHABLE, and the step has a journalized file that a takeover would leave behind.", "Link that file's catalog to the same JAS, or use it in another step.")
	CatalogUnknown = manual("JP52", "JP52 OPEN REJECTED FOR %s USER FILE BECAUSE ITS CATALOG FILE\n     IS NOT CATALOGUED IN SITE.CATALOG",
		"The other member has linked the file's catalog to an HA-type JAS, and this one has not attached it.", "Attach it with BUILD_CATALOG, and give LINK.")
	HANotAutoAttached = manual("JP52", "JP52 OPEN REJECTED FOR %s USER FILE BECAUSE ITS CATALOG FILE\n     IS LINKED TO A HA JAS AND HAS NOT AUTO-ATTACH OPTION.",
		"The catalog lost the option on this member after it was linked.", "Give CATMODIF with AUTOATT.")
	InconsistentLink = manual("LINK", "%s HAS INCONSISTENT LINK: RETYPE LINK COMMAND.",
		"The last LINK of the catalog was given on the other member alone. Its files cannot be opened on this one.", "Give the same LINK here.")
)
