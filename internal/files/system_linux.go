package files

import (
	"errors"
	"os"
	"strconv"
	"sync"

	"golang.org/x/sys/unix"
)

// open is os.OpenFile without the five system calls that find out that a file cannot be polled.
func open(path string, flags int) (*os.File, error) {
	for {
		descriptor, err := unix.Open(path, flags|unix.O_CLOEXEC, 0o666)
		if err == nil {
			return os.NewFile(uintptr(descriptor), path), nil
		} else if !errors.Is(err, unix.EINTR) {
			return nil, err
		}
	}
}

func openForReading(path string) (*os.File, error) { return open(path, unix.O_RDONLY) }

const descriptors = "/proc/self/fd/"

var canGiveNames = sync.OnceValue(func() bool { return unix.Access(descriptors, unix.F_OK) == nil })

// createUnnamed returns a file in a folder that has no name yet, so that even a kill leaves nothing,
// or nil where the file system has no such files.
func createUnnamed(folder string) *os.File {
	if !canGiveNames() {
		return nil
	}
	file, _ := open(folder, unix.O_RDWR|unix.O_TMPFILE) // the caller's second try reports what is wrong
	return file
}

func giveName(file *os.File, path string) error {
	// The direct way is quicker, but before Linux 6.10 only root may take it.
	if err := unix.Linkat(int(file.Fd()), "", unix.AT_FDCWD, path, unix.AT_EMPTY_PATH); err == nil || errors.Is(err, unix.EEXIST) {
		return err
	}
	return unix.Linkat(unix.AT_FDCWD, descriptors+strconv.Itoa(int(file.Fd())), unix.AT_FDCWD, path, unix.AT_SYMLINK_FOLLOW)
}

// worthReserving is the size from which one allocation is cheaper than one for each write.
const worthReserving = 32 << 10

// reserve also finds a full disk before the work is done.
func reserve(file *os.File, size int64) error {
	if size < worthReserving {
		return nil
	}
	if err := unix.Fallocate(int(file.Fd()), unix.FALLOC_FL_KEEP_SIZE, 0, size); errors.Is(err, unix.ENOSPC) ||
		errors.Is(err, unix.EDQUOT) {
		return err
	}
	return nil
}
