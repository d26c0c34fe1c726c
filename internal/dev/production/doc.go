// Package production holds only tests: of poolers, replicas, partitions and
// shards, and of crashes and cut connections. Most start servers of their own.
package production
