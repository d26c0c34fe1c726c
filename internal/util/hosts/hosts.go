// Package hosts tells a server's own Host header from a foreign one.
//
// Somebody who points their own domain at a private server makes a browser treat
// that server as their site. Only the Host header gives them away.
package hosts

import (
	"net"
	"net/netip"
	"slices"
	"strings"
)

// List holds the names that a server goes by. "*.example.com" stands for every name below that domain.
type List []string

// Allows reports whether a Host header, on any port, is one of the names.
// It always allows localhost and IP addresses, which nobody can point elsewhere.
func (l List) Allows(header string) bool {
	host := bare(header)
	if _, err := netip.ParseAddr(host); err == nil || host == "localhost" {
		return true
	}
	return host != "" && slices.ContainsFunc(l, func(name string) bool {
		if domain, wild := strings.CutPrefix(bare(name), "*."); wild {
			return strings.HasSuffix(host, "."+domain)
		}
		return host == bare(name)
	})
}

func bare(host string) string {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(host, "[]"), "."))
}
