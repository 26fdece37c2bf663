package step

import (
	"dps7/jas"
	"dps7/machine"
)

// A Complex is what the steps of one member know of the two coupled systems. Its
// methods wait for no disk of the complex and not for the other member, and all but Lend
// can be called with the JAS's latch held.
type Complex interface {
	// JAS is how a JAS stands on this member.
	JAS(jas.Name) JASState
	// Connect connects a step to an HA-type JAS. It fails, with the code FUNCNAV, unless
	// that is ACTIVE here and is not being stopped. The JAS stays until the link is closed.
	Connect(jas.Name, Job) (JASLink, error)
	// TDS returns what CRCXGEN has declared of a TDS.
	TDS(name string) (d TDSDeclaration, declared bool)
	// ServiceOf names the service that CMSC has submitted a job for: a TDS, or the JAS of
	// a recovery step. It is empty for any other job, and for a command.
	ServiceOf(Job) string
	// Lend gives MNJAS CREATE, DELETE or REBUILD an HA-type JAS that is EMPTY on both
	// members. Until it is given back, to start it gives JP72. A JAS that is ACTIVE here,
	// or is not of HA type, needs no loan, and gets one that does nothing.
	Lend(jas.Name) (giveBack func(), err error)
}

// A JASState is how a JAS stands on one member. It is zero for one that is not of HA type.
type JASState struct {
	// HA says that CRCXGEN has declared it.
	HA bool
	// Active is on this member, and Switchable implies it.
	Active, Switchable bool
	// Stopping says that it is still Active, for the steps that are connected already.
	Stopping bool
	// Other is the other member, if it is Active there.
	Other machine.Member
}

// A JASLink is one step's connection to an HA-type JAS.
type JASLink interface {
	// Anchor says that the step could not follow a takeover: it is a TDS that is not of
	// HA type, or it uses SYS JAS too. It fails, with the code FUNCNAV, if the JAS is
	// SWITCHABLE. Otherwise the JAS cannot become so (JP77) until the link is closed.
	Anchor() error
	// Err is nil until a strong termination, and then has the code ABORTPG. The step's
	// next commit, checkpoint, opening or end must fail with it. Its JOR has been given JP78.
	Err() error
	// Close disconnects the step, after its files of that JAS have been closed. A second call does nothing.
	Close()
}

// A TDSDeclaration is the CXSRV and CXSRVMAP of a TDS that CMSC watches.
type TDSDeclaration struct {
	// JAS is its USED_SERVICE, and SYS if it has none.
	JAS jas.Name
	// HA says that it is declared on both members.
	HA bool
}
