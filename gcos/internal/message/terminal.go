package message

// EnterPassword is a status line of a terminal.
var EnterPassword = ours("TX08", "TX08 ENTER THE PASSWORD OF %s",
	"The next line is taken for the password, and is not echoed by a console or by telnet.", "A program gives PASSWORD= on its LOGON line instead.")

// The TCP port of a TDS.
var (
	NoPort = ours("TX10", "TX10 LISTEN=%s HAS NO EFFECT: THIS SYSTEM OPENS NO PORT",
		"A scenario, a drill or the demo runs the TDS, or a program that has not set Options.Listen. It serves the terminals of that process alone.", "")
	OpenPort = ours("TX11", "TX11 %v TDS %s IS OPEN TO THE NETWORK ON %s: %s",
		"Nothing on the line is encrypted. Until CATMAINT's VAL, whoever reaches that address can also run any transaction as any user.", "Give LISTEN a port alone, and reach it through a tunnel such as ssh -L.")
	AcceptFailed = ours("TX12", "TX12 %v TDS %s CANNOT ACCEPT A TERMINAL: %v",
		"The host is short of descriptors or memory. The TDS goes on, and new connections wait. It says this once in a session.", "Raise the host's limit on open files, or lower TERMINALS.")
)
