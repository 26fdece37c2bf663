package utility

func accountUtilities() []Utility { return nil }
