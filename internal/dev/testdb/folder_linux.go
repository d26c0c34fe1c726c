package testdb

import (
	"os"
	"syscall"
)

// dataFolder prefers the memory file system, unless it is small, as in a container, or TMPDIR is set.
func dataFolder() string {
	const memory, needed = "/dev/shm", 2 << 30
	var stat syscall.Statfs_t
	if os.Getenv("TMPDIR") == "" && syscall.Statfs(memory, &stat) == nil && stat.Bavail*uint64(stat.Bsize) >= needed {
		return memory
	}
	return os.TempDir()
}
