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
	c.ends, c.values = append(c.ends, uint32(end)), append(c.values, value)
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

const (
	pageSamples       = 1 << 14 // pages spare a long column the copies of a growing slice
	checkpointSamples = 32
)

// sizeColumn holds each sample's size, and enough running totals to find any sample quickly.
type sizeColumn struct {
	pages []sizePage
	count int
	total int64
	mixed bool
}

type sizePage struct {
	sizes       []uint32
	checkpoints []int64
}

func (c *sizeColumn) add(sizes []uint32) {
	for len(sizes) > 0 {
		if c.count == 0 {
			c.pages = []sizePage{{}}
		} else if c.count%pageSamples == 0 {
			c.pages = append(c.pages, sizePage{
				make([]uint32, 0, pageSamples), make([]int64, 0, pageSamples/checkpointSamples),
			})
		}
		page := &c.pages[len(c.pages)-1]
		if c.count%checkpointSamples == 0 {
			page.checkpoints = append(page.checkpoints, c.total)
		}
		group := sizes[:min(len(sizes), checkpointSamples-c.count%checkpointSamples)]
		page.sizes = append(page.sizes, group...)
		first, differences, sum := c.pages[0].sizes[0], uint32(0), int64(0)
		for _, size := range group {
			sum += int64(size)
			differences |= size ^ first
		}
		c.mixed = c.mixed || differences != 0
		c.total += sum
		c.count += len(group)
		sizes = sizes[len(group):]
	}
}

func (c *sizeColumn) at(index int) uint32 {
	return c.pages[index/pageSamples].sizes[index%pageSamples]
}

func (c *sizeColumn) position(index int) int64 {
	if index >= c.count {
		return c.total
	}
	page, within := &c.pages[index/pageSamples], index%pageSamples
	position := page.checkpoints[within/checkpointSamples]
	for _, size := range page.sizes[within-within%checkpointSamples : within] {
		position += int64(size)
	}
	return position
}

func (c *sizeColumn) clone() sizeColumn {
	clone := *c
	clone.pages = slices.Clone(c.pages)
	if last := len(c.pages) - 1; last >= 0 { // full pages never change
		clone.pages[last] = sizePage{slices.Clone(c.pages[last].sizes), slices.Clone(c.pages[last].checkpoints)}
	}
	return clone
}
