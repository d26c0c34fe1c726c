// Package server runs private database servers for tests and benchmarks, from
// the binaries installed on the machine.
//
// Each server listens on a free loopback port, keeps its files in a temporary
// folder and never syncs them to disk, so a commit survives Kill but not a
// power cut. Close removes it. If the program ends first, even by a panic or a
// kill, a watchdog process removes it instead. Under root the servers run as
// the user nobody.
//
// The methods of a server are not safe for concurrent use.
package server

import "errors"

// ErrNotInstalled reports that a server's binaries are not on this machine.
var ErrNotInstalled = errors.New("not installed")
