package mnjas

import "dps7/jcl"

var quit = row{
	Verb:    jcl.Verb{Name: "QUIT", Aliases: []string{"QUI", "Q", "/"}, Help: "Leaves MAINTAIN_JAS.", Example: "QUIT;"},
	Handler: Command{short: "Q", run: func(*call) error { return nil }},
}
