package message

// Observe has every line that is made from a row given to a function. No system
// may be running.
func Observe(each func(Line)) { observer = each }
