//go:build !linux

package files

import (
	"errors"
	"os"
)

func openForReading(path string) (*os.File, error) { return os.Open(path) }

// createUnnamed returns nil: only Linux has files without a name.
func createUnnamed(string) *os.File { return nil }

func giveName(*os.File, string) error { return errors.ErrUnsupported }

func reserve(*os.File, int64) error { return nil }
