package message

// The messages about tapes.
var MountWork = ours("MOUNT", "%s MOUNT A WORK TAPE WITH %v LABELS FOR %v",
	"A step needs a work tape to write on, and the shelf has none that is free and has its ring.", "Make one with VOLWORK and reply YES, or reply NO to abort the step.")
