package jcl

// Limits on input. Lengths are in bytes of UTF-8. In the length of a statement
// or a job, each parameter counts for 16 bytes more than its text, and cards do
// not count at all.
const (
	MaxLineLength      = 256 << 10
	MaxStatementLength = 1 << 20  // also bounds a comment
	MaxJobLength       = 16 << 20 // as written, and again as expanded
	MaxStatements      = 100_000  // in a job, as written and again as expanded
	MaxNesting         = 32       // parentheses within parentheses
	MaxInvokeDepth     = 16
	MaxErrors          = 100 // in one ErrorList
)

// overhead is charged for each parameter and each line read ahead, so that the
// length limits bound memory even when these hold no text.
const overhead = 16
