package mnjas

import "dps7/jcl"

var changeJAS = row{
	Verb: jcl.Verb{Name: "JAS", Help: "Makes a JAS the current one, for the commands that name none.", Params: []jcl.Param{jasName}, Example: "JAS BLUE;"},
	Handler: Command{short: "JAS", run: func(c *call) error {
		c.processor.current = c.name
		return nil
	}},
}
