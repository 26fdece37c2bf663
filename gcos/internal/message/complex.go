package message

// The messages of CMSC, and of a JAS of HA type.
var (
	CMSRStarted       = ours("CM01", "CM01 CMSR STARTED ON %s", "The member's server of the complex takes commands.", "SMB starts the member.")
	CMSREnded         = ours("CM02", "CM02 CMSR TERMINATED ON %s", "The member has left the complex, and stays out of it across restarts.", "SCMSR and SMB bring it back.")
	MemberStarted     = ours("CM03", "CM03 MEMBER %s STARTED", "The member runs its servers of the services that are started.", "")
	MemberEnded       = ours("CM04", "CM04 MEMBER %s TERMINATED", "The member runs no server, and takes nothing over. Its SWITCHABLE services go to the other, if that is started.", "SMB starts it again.")
	ComplexGenerated  = ours("CM05", "CM05 COMPLEX %s %s", "CRCXGEN has stored or deleted the description, for both members.", "")
	ServiceStarted    = manual("CM06", "CM06 SERVICE %s STARTED ON %s", "The server on that member is ACTIVE or BACKUP, as requested.", "")
	ServiceStopped    = ours("CM07", "CM07 SERVICE %s TERMINATED ON %s", "The server on that member is EMPTY.", "")
	ServerIs          = ours("CM08", "CM08 SERVICE %s IS %s ON %s", "The server has changed its state.", "")
	ServerHeld        = ours("CM08", "CM08 SERVICE %s IS %s ON %s: %s", "The server is not as it is requested, or its service is ACTIVE nowhere, for that reason.", "Remove the cause. A server that has failed is EMPTY until the next SSRV.")
	ServiceEnded      = ours("CM09", "CM09 SERVICE %s HAS ENDED BY ITSELF ON %s: %s", "The job of a TDS has ended, or could not be submitted, with no order from CMSC. The service is stopped on both members.", "Read the JOR, and give SSRV.")
	OrderRejected     = manual("CM19", "CM19 %s REJECTED : %s", "Nothing that is requested has been changed.", "")
	MemberCrashed     = ours("CM20", "CM20 MEMBER %s HAS CRASHED", "The other member is down, and had not ended in good order. What is not SWITCHABLE waits for its restart.", "Load it again.")
	TakeoverStarted   = ours("CM21", "CM21 TAKEOVER OF %s BY %s STARTED", "This member has HA-LOCK. It runs a Recovery Step for each JAS that the other had, and then starts the services.", "")
	ComplexLost       = ours("CM31", "CM31 %v", "The services that are ACTIVE go on. None starts, moves or is taken over until the table can be read and written.", "Make the coupling disk accessible. CRCXGEN ADD makes a damaged table anew.")
	ComplexBack       = ours("CM32", "CM32 %s CAN BE USED AGAIN", "The member goes on with what is requested.", "")
	ClocksDiffer      = manual("CM37", "CM37 WARNING: THE TIME IS NOT THE SAME ON THE TWO MEMBERS, PREDATING MAY OCCUR AT TAKEOVER TIME.", "The clocks are more than a minute apart.", "Compare DISPLAY_TIME on both, and give MODIFY_TIME.")
	LockRetained      = manual("CM93", "CM93 WARNING HALOCK RETAINED BY CO-MEMBER. MEMBER %s IS WAITING FOR IT TO BE RELEASED", "The other member is taking this one over, or has crashed while it did.", "Wait, or load the other member.")
	LockStillRetained = manual("CM94", "CM94 WARNING HALOCK STILL RETAINED BY CO-MEMBER. MEMBER %s IS WAITING FOR IT TO BE RELEASED. IF CO-MEMBER NOT OPERATIONAL, REPLY <FORCE> TO THIS MESSAGE.",
		"The other member crashed during a takeover. Its restart releases the lock, and gives the services back. FORCE, the automatic operator's answer, recovers the files now and leaves the services BACKUP.", "Load the other member. If it cannot be, answer FORCE and give TKMB FORCE.")

	NoJournalForJAS     = manual("JP71", "JP71 %s: UNABLE TO START. SYS.JRNAL FILE IS UNAVAILABLE OR TOO SHORT.", "The member has no Before Journal.", "PREALLOC SYS.JRNAL, and restart the member.")
	JASLent             = manual("JP72", "JP72 %s: UNABLE TO START. CONCURRENT DELETE OR CREATE COMMAND IS RUNNING.", "MNJAS has the JAS, which starts when that command has ended.", "")
	StateFileAtStart    = manual("JP73", "JP73 %s: UNABLE TO ACCESS %s FILE. JAS IS NOT STARTED.", "The JAS's state file, on the coupling disk, cannot be read.", "Make it accessible, or have CRCXGEN ADD make it anew, and give SSRV.")
	StateFileAtStop     = manual("JP73", "JP73 %s: UNABLE TO ACCESS %s FILE. JAS IS BEING STOPPED.", "The state file cannot be written. The files have been recovered, and the JAS is EMPTY on this member.", "Make it accessible, or have CRCXGEN ADD make it anew, and give SSRV.")
	DirectoryOutOfReach = manual("JP74", "JP74 %s: UNABLE TO ACCESS %s.JADIR DIRECTORY FILE. JAS IS BEING STOPPED.", "The JAS is EMPTY on this member. No recovery has been made, and none has been given up.", "Make the directory accessible, and give SSRV or, after a crash of the other member, TKMB FORCE.")
	RecoveryNeeded      = manual("JP75", "JP75 %s: RECOVERY IS NEEDED. REFER TO HA DOCUMENTATION", "The other member had the JAS, and has files of it to recover.", "Load that member, or give TKMB FORCE. If the Recovery Step fails, SSRV given twice runs JRU, and leaves the files unstable.")
	CannotSwitch        = manual("JP77", "JP77 %s: BUSY BY BATCH STEPS USING SYS JAS OR NON HA TDS STEPS UNABLE TO BECOME SWITCHABLE; STOP THESE STEPS.", "The JAS becomes SWITCHABLE, and its TDS starts, when those steps have ended.", "DJAS lists them.")
	StopStrong          = manual("JP78", "JP78 %s: STOP STRONG REQUESTED FOR THIS JAS. ABORT OF THE STEP IS REQUESTED.", "The step aborts with ABORTPG at its next commit, checkpoint, opening or end.", "")
	StillConnected      = manual("JP79", "JP79 %s: STOP REQUESTED FOR THIS JAS. THERE ARE STILL STEPS CONNECTED TO IT. USE DJAS COMMAND TO IDENTIFY STEPS TO BE TERMINATED.", "The JAS takes no new step, and stops when the last has left it. The message comes each minute until then.", "Wait, or end the steps.")
)
