// Package integration tests rowperm in a browser and with scany.
//
// It is a module of its own so that these dependencies stay out of its users' module graphs.
package integration
