package users

import "slices"

// Join puts a user in a project, and makes the user if need be.
func (s *Site) Join(project, user string) {
	u := s.Users[user]
	u.Name, u.Projects = user, append(slices.Clone(u.Projects), project)
	s.Users[user] = u
}

// Leave takes a user out of a project, and reports whether that was the end of the user.
func (s *Site) Leave(project, user string) (gone bool) {
	u := s.Users[user]
	if u.Projects = without(u.Projects, project); len(u.Projects) == 0 {
		delete(s.Users, user)
		return true
	}
	s.Users[user] = u
	return false
}

// Bill gives a project a billing, and makes the billing if need be.
func (s *Site) Bill(project, billing string) {
	if _, exists := s.Billings[billing]; !exists {
		s.Billings[billing] = Billing{Name: billing, Credit: MaxCredit}
	}
	p := s.Projects[project]
	p.Billings = append(slices.Clone(p.Billings), billing)
	s.Projects[project] = p
}

// Unbill takes a billing from a project, and reports whether that was the end of the billing.
func (s *Site) Unbill(project, billing string) (gone bool) {
	p := s.Projects[project]
	p.Billings = without(p.Billings, billing)
	s.Projects[project] = p
	for _, other := range s.Projects {
		if slices.Contains(other.Billings, billing) {
			return false
		}
	}
	delete(s.Billings, billing)
	return true
}

// Preferring returns a list of projects or billings in which one of them is the default, or is
// not. It reports false for the only one, which has to be.
func Preferring(names []string, name string, isDefault bool) ([]string, bool) {
	switch {
	case isDefault:
		return slices.Insert(without(names, name), 0, name), true
	case len(names) == 1:
		return names, false
	case names[0] == name:
		return append(without(names, name), name), true
	}
	return names, true
}

func without(names []string, name string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(n string) bool { return n == name })
}
