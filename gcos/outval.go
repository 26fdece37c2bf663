package gcos

import "dps7/jcl"

func outvalRow() jcl.Row[statement] {
	return row(jcl.Verb{
		Name: "OUTVAL", Help: "Says how the Output Writer treats the job's listing.", Example: "OUTVAL CLASS=A;",
		Params: []jcl.Param{
			{Name: "CLASS", Type: outputClassType, Reconstructed: true, Help: "The output class. The default is C."},
			{Name: "PRIORITY", Type: priorityType, Help: "Which waiting listing is printed first. The default is 1 for class A, 2 for B, and so on to 7."},
			{Name: "HOLD", Type: jcl.Flag(), Reconstructed: true, Help: "Keep it in the spool until the operator's MO."},
		},
	}, (*translation).outval)
}
