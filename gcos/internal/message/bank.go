package message

// The built-in bank, in the JOR.
var (
	BankOpened = ours("TX20", "TX20 BANK %s OPENED: ACCOUNTS = %d, TELLERS = %d, BRANCHES = %d",
		"Every balance is zero, and the history is empty. The After Journal has not seen the load.",
		"Save the files. If a TDS has run on an earlier bank, start it cold, so that its users count from 1.")
	BankAgrees = ours("TX21", "TX21 BANK %s AGREES WITH ITS HISTORY OF %s",
		"Each account, teller and branch is the sum of its history, and each user's commitments are there once, with no gap.", "")
	LedgerAgrees = ours("TX22", "TX22 THE LEDGER AGREES: %d COMMITTED, EACH PRESENT ONCE; %d PRESENT OF %d IN DOUBT",
		"The history has each transaction that the load was told had committed, and no other of its users but those left in doubt.", "")
)
