package doctor

// fix is a finding's advice. Each says whether following it alters anybody's access, so that none can do so unannounced.
type fix struct {
	text          string
	changesAccess bool
}

func keeps(text string) fix   { return fix{text, false} }
func changes(text string) fix { return fix{text, true} }
