package main

import (
	"fmt"
	"sync"
)

type parityCounter struct {
	value, outOfTurn uint64
}

func (c *parityCounter) has(parity int) bool { return c.value%2 == uint64(parity) }

func (c *parityCounter) advance(parity int) {
	if !c.has(parity) {
		c.outOfTurn++
	}
	c.value++
}

func (c parityCounter) verify() verdict {
	result := verdict{answer: c.value}
	if c.outOfTurn > 0 {
		result.fault = fmt.Sprintf("%d steps found the wrong parity", c.outOfTurn)
	}
	return result
}

// The counter itself travels, in the channel of the parity that it has.
func conditionChannels(given parameters, watch *stopwatch) func() verdict {
	n, m := given["n"], given["m"]
	turns := [2]chan parityCounter{make(chan parityCounter, 1), make(chan parityCounter, 1)}
	turns[0] <- parityCounter{}
	watch.time(func() {
		group(2*n, func(i int) {
			parity := i % 2
			for step := 0; step < m; step++ {
				counter := <-turns[parity]
				counter.advance(parity)
				turns[1-parity] <- counter
			}
		})
	})
	return (<-turns[0]).verify
}

func conditionSync(given parameters, watch *stopwatch) func() verdict {
	n, m := given["n"], given["m"]
	var lock sync.Mutex
	var counter parityCounter
	turns := [2]*sync.Cond{sync.NewCond(&lock), sync.NewCond(&lock)}
	watch.time(func() {
		group(2*n, func(i int) {
			parity := i % 2
			for step := 0; step < m; step++ {
				lock.Lock()
				for !counter.has(parity) {
					turns[parity].Wait()
				}
				counter.advance(parity)
				lock.Unlock()
				turns[1-parity].Signal()
			}
		})
	})
	return counter.verify
}
