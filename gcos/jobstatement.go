package gcos

import "dps7/jcl"

var jobVerb = jcl.Verb{
	Name: "JOB", Help: "Starts a job, which $ENDJOB ends.", Example: "$JOB POST, USER=BANK, PROJECT=BANK;",
	Params: []jcl.Param{
		{Name: "NAME", Type: nameType("name", 31), Positional: true, Required: true, Help: "The job's name."},
		{Name: "USER", Type: nameType("name", 31), Default: "OPERATOR", Help: "Who submits it. Any user is accepted."},
		{Name: "PROJECT", Type: nameType("name", 31), Help: "The default is the user's name."},
		{Name: "BILLING", Type: nameType("name", 31), Help: "The default is the project's name."},
		{Name: "CLASS", Type: classType, Default: "P", Help: "The job class."},
		{Name: "PRIORITY", Type: priorityType, Help: "Which waiting job starts first; 0 is the most urgent. The default is the class's."},
		{Name: "REPEAT", Type: jcl.Flag(), Help: "Every step, utilities too, can be repeated after a failure."},
		{Name: "HOLD", Type: jcl.Flag(), Reconstructed: true, Help: "Wait in the queue until the operator's RJ."},
	},
}
