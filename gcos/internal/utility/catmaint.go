package utility

func userUtilities() []Utility { return nil }
