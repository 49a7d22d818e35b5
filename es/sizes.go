package es

import (
	"math"
	"slices"
)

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

// sizePage has either sizes or, once it is full of small ones such as speech has, narrow.
type sizePage struct {
	sizes       []uint32
	narrow      []uint8
	checkpoints []int64
}

// turnPage starts a new page after a full one.
func (c *sizeColumn) turnPage() {
	full := &c.pages[len(c.pages)-1]
	next := sizePage{checkpoints: make([]int64, 0, pageSamples/checkpointSamples)}
	if slices.Max(full.sizes) <= math.MaxUint8 {
		narrow := make([]uint8, len(full.sizes))
		for i, size := range full.sizes {
			narrow[i] = uint8(size)
		}
		next.sizes = full.sizes[:0]
		full.sizes = nil
		full.narrow = narrow
	} else {
		next.sizes = make([]uint32, 0, pageSamples)
	}
	c.pages = append(c.pages, next)
}

func (c *sizeColumn) add(sizes []uint32) {
	for len(sizes) > 0 {
		if c.count == 0 {
			c.pages = []sizePage{{}}
		} else if c.count%pageSamples == 0 {
			c.turnPage()
		}
		page := &c.pages[len(c.pages)-1]
		if c.count%checkpointSamples == 0 {
			page.checkpoints = append(page.checkpoints, c.total)
		}
		group := sizes[:min(len(sizes), checkpointSamples-c.count%checkpointSamples)]
		page.sizes = append(page.sizes, group...)
		first, differences, sum := c.at(0), uint32(0), int64(0)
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
	page := &c.pages[index/pageSamples]
	if page.narrow != nil {
		return uint32(page.narrow[index%pageSamples])
	}
	return page.sizes[index%pageSamples]
}

func (c *sizeColumn) appendTo(sizes []uint32, first, end int) []uint32 {
	for first < end {
		page, from := &c.pages[first/pageSamples], first%pageSamples
		count := min(end-first, pageSamples-from)
		first += count
		if page.narrow == nil {
			sizes = append(sizes, page.sizes[from:from+count]...)
			continue
		}
		sizes = slices.Grow(sizes, count)[:len(sizes)+count]
		added := sizes[len(sizes)-count:]
		for i, size := range page.narrow[from:][:len(added)] {
			added[i] = uint32(size)
		}
	}
	return sizes
}

func total[Size uint8 | uint32](sizes []Size) (sum int64) {
	for _, size := range sizes {
		sum += int64(size)
	}
	return sum
}

func (c *sizeColumn) position(index int) int64 {
	if index >= c.count {
		return c.total
	}
	page, within := &c.pages[index/pageSamples], index%pageSamples
	position := page.checkpoints[within/checkpointSamples]
	from := within - within%checkpointSamples
	if page.narrow != nil {
		return position + total(page.narrow[from:within])
	}
	return position + total(page.sizes[from:within])
}

func (c *sizeColumn) clone() sizeColumn {
	clone := *c
	clone.pages = slices.Clone(c.pages)
	if last := len(c.pages) - 1; last >= 0 { // the pages before it never change
		clone.pages[last] = sizePage{sizes: slices.Clone(c.pages[last].sizes), checkpoints: slices.Clone(c.pages[last].checkpoints)}
	}
	return clone
}
