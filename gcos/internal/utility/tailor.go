package utility

func tailorUtilities() []Utility { return nil }
