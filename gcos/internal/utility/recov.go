package utility

// RecoveryModule is the load module of the Recovery Step and of JRU.
const RecoveryModule = "H_RECOV"

// JRUSwitch is set by a Recovery Step that leaves the After Journal to JRU.
const JRUSwitch = 0
