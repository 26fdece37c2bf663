package message

// MAINTAIN_JAS.
var (
	CurrentJAS = manual("CURRENT", "CURRENT JAS : %s",
		"The JAS of the commands that name none.", "")
	CommandRejected = ours("MNJAS", "%s %s REJECTED : %v",
		"Why a command of MAINTAIN_JAS was not carried out.", "Follow the advice in the text.")
	JournalizationActive = manual("ACTIVE", "%s %s REJECTED : JOURNALIZATION IS ACTIVE.",
		"The command needs a JAS in which no step is journalizing.", "DJAS lists the steps. Wait for them, or end them with TJ.")
)
