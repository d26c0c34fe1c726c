package main

import (
	"fmt"
	"regexp"
)

const (
	number     = `(0|[1-9]\d*)`
	prerelease = `(` + number + `|\d*[A-Za-z-][0-9A-Za-z-]*)`
)

var versionForm = regexp.MustCompile(`^v` + number + `\.` + number + `\.` + number + `(-` + prerelease + `(\.` + prerelease + `)*)?$`)

// checkVersion accepts what the go command would take as a tag of this module.
func checkVersion(version string) error {
	parts := versionForm.FindStringSubmatch(version)
	if parts == nil {
		return fmt.Errorf("%q is not a version such as v0.1.0 or v1.0.0-rc.1", version)
	}
	if major := parts[1]; major != "0" && major != "1" {
		return fmt.Errorf("%s would need a module path that ends in /v%s", version, major)
	}
	return nil
}
