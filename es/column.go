package es

import "slices"

// column is a run-length coded value for each sample.
type column[T comparable] struct {
	ends   []uint32 // index after the last sample of each run
	values []T
}

// add extends the column to end samples, and reports whether that began a new run.
func (c *column[T]) add(value T, end int) bool {
	if last := len(c.values) - 1; last >= 0 && c.values[last] == value {
		c.ends[last] = uint32(end)
		return false
	}
	c.ends = append(c.ends, uint32(end))
	c.values = append(c.values, value)
	return true
}

// find returns the run that holds sample index.
func (c *column[T]) find(index int) int {
	if len(c.ends) == 1 {
		return 0
	}
	run, _ := slices.BinarySearch(c.ends, uint32(index+1))
	return run
}

// first returns the index of the first sample of a run.
func (c *column[T]) first(run int) int {
	if run == 0 {
		return 0
	}
	return int(c.ends[run-1])
}

// advance moves *run on to the run that holds index, and returns its value and end.
func (c *column[T]) advance(run *int, index int) (T, int) {
	for int(c.ends[*run]) <= index {
		*run++
	}
	return c.values[*run], int(c.ends[*run])
}

func (c *column[T]) clone() column[T] {
	return column[T]{slices.Clone(c.ends), slices.Clone(c.values)}
}
