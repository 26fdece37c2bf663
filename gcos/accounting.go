package gcos

// openAccounts opens the accounting files, before the restart looks at the jobs.
func (s *System) openAccounts() error { return nil }

// accountRestart follows the recovery of the files and the jobs.
func (s *System) accountRestart() error { return nil }

// accountShutdown is the last act of a shutdown. The caller holds s.mu.
func (s *System) accountShutdown() {}
