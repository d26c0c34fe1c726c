package core

// At returns the user's standing at a later instant, once whatever expires by then has lapsed.
func (s Standing) At(millis int64) Standing {
	if millis < s.until {
		return Standing{s.User, millis, s.standing}
	}
	return Standing{s.User, millis, s.User.facts.standingAt(millis)}
}

// OutsideRoles names the items that a directory or a token added to the user.
func (u *User) OutsideRoles() []string { return u.facts.outside.Roles }
