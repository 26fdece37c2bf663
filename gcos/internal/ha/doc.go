// Package ha is CMSC, the service that manages a complex of two coupled systems.
//
// SYS.COMPLEX, on the coupling disk, has the description of the complex, what the operator
// has requested, and how far each member has got. A command only changes the request.
// Each member's CMSR reads the table when it is woken, and makes the moves that bring its
// own servers closer to what is requested. No move waits for a step or for the operator.
//
// A JAS is ACTIVE only on its keeper. A member names itself keeper before it takes the
// JAS, and stays so through a crash, until its own restart or the other's Recovery Step
// has recovered the files. A TDS of HA type runs only where its JAS is ACTIVE.
package ha
