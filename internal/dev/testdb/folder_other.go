//go:build unix && !linux

package testdb

import "os"

func dataFolder() string { return os.TempDir() }
