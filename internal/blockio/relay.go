package blockio

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Relay works through a row of blocks with two workers that take turns. Each prepares a block
// while the other finishes the one before, so a block stays in the cache of one core.
type Relay[Block any] struct {
	// Next describes the next block in its argument, or reports that none is left.
	Next func(*Block) bool
	// Prepare may run beside any other call.
	Prepare func(*Block, *Buffer) error
	// Finish sees the blocks in order. Like Next, it never runs beside itself.
	Finish func(*Block) error
}

// Run works until the blocks run out, a step fails or ctx ends.
func (r Relay[Block]) Run(ctx context.Context) error {
	var first, second Block
	if !r.Next(&first) {
		return ctx.Err()
	}
	var turn baton
	turn.changed.L = &turn.mutex
	var helper sync.WaitGroup
	if r.Next(&second) {
		helper.Go(func() { r.work(ctx, &turn, 1, &second) })
	}
	r.work(ctx, &turn, 0, &first)
	helper.Wait()
	return turn.err
}

func (r Relay[Block]) work(ctx context.Context, turn *baton, number int64, block *Block) {
	buffer := NewBuffer()
	defer buffer.Release()
	for more := true; more; number += 2 {
		err := ctx.Err()
		if err == nil {
			err = r.Prepare(block, buffer)
		}
		turn.await(number)
		if turn.err == nil {
			turn.err = err
			if err == nil {
				turn.err = r.Finish(block)
			}
		}
		more = turn.err == nil
		turn.describing.Lock() // before the turn passes, which keeps the calls of Next in order
		turn.pass()
		more = more && r.Next(block)
		turn.describing.Unlock()
	}
}

// baton says whose turn it is. Only its holder touches err.
type baton struct {
	number     atomic.Int64
	mutex      sync.Mutex
	changed    sync.Cond
	err        error
	describing sync.Mutex
}

// spins is about as long as writing a block takes. Waking a sleeping thread takes as long again.
const spins = 2000

func (b *baton) await(number int64) {
	for range spins {
		if b.number.Load() == number {
			return
		}
		runtime.Gosched()
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for b.number.Load() != number {
		b.changed.Wait()
	}
}

func (b *baton) pass() {
	b.mutex.Lock()
	b.number.Add(1)
	b.mutex.Unlock()
	b.changed.Signal()
}
