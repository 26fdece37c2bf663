package gcos

import (
	"errors"

	"dps7/jcl"
)

// checkCommand says what keeps a text from being operator commands.
func checkCommand(text string) error {
	statements, err := jcl.Parse("", text)
	if err == nil && len(statements) == 0 {
		return errors.New("it holds no command")
	}
	for i := 0; i < len(statements) && err == nil; i++ {
		_, _, err = commandTable.Bind(spellOutProcedure(statements[i]))
	}
	return commandError(err)
}

// CheckCommand implements utility.CommandChecker.
func (*job) CheckCommand(text string) error { return checkCommand(text) }

// CheckCommand implements utility.CommandChecker.
func (*session) CheckCommand(text string) error { return checkCommand(text) }
