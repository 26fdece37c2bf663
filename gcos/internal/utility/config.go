package utility

func configUtilities() []Utility { return nil }
