package main

import (
	"fmt"
	"sync"
)

// A receipt is an item, and how many left the queue before it.
type receipt struct {
	item, position uint32
}

// newReceipts touches its memory, which the timed region then need not.
func newReceipts(count int) []receipt {
	receipts := make([]receipt, count)
	for i := range receipts {
		receipts[i].position = ^uint32(0)
	}
	return receipts
}

func receiptsFault(receipts []receipt, n, m int) string {
	taken := make([]int, len(receipts))
	for _, r := range receipts {
		switch {
		case r.item == 0 || int(r.item) > len(taken):
			return "a consumer took an item that nobody put"
		case int(r.position) >= len(taken):
			return "more items were taken than put"
		case taken[r.position] != 0:
			return "two consumers took the same turn at the queue"
		}
		taken[r.position] = int(r.item)
	}
	seen := make([]int, n)
	for _, item := range taken {
		producer := (item - 1) / m
		seen[producer]++
		if due := producer*m + seen[producer]; item != due {
			return fmt.Sprintf("item %d came when %d was due", item, due)
		}
	}
	return ""
}

func verifyReceipts(receipts []receipt, n, m int) func() verdict {
	return func() verdict {
		result := verdict{fault: receiptsFault(receipts, n, m)}
		for _, r := range receipts {
			result.answer += uint64(r.item)
		}
		return result
	}
}

// A ring is an unbounded queue. Its length is a power of two.
type ring struct {
	items      []uint32
	head, tail int
}

func (q *ring) push(item uint32) {
	if q.tail-q.head == len(q.items) {
		q.items = append(q.items, q.items...) // each position finds its item in either half
	}
	q.items[q.tail&(len(q.items)-1)] = item
	q.tail++
}

func (q *ring) take() receipt {
	q.head++
	return receipt{q.items[(q.head-1)&(len(q.items)-1)], uint32(q.head - 1)}
}

func prodconsSync(given parameters, watch *stopwatch) func() verdict {
	n, m := given["n"], given["m"]
	receipts := newReceipts(n * m)
	var lock sync.Mutex
	filled := sync.NewCond(&lock)
	queue := ring{items: make([]uint32, 8)}
	produce := func(first int) {
		for item := first + 1; item <= first+m; item++ {
			lock.Lock()
			queue.push(uint32(item))
			lock.Unlock()
			filled.Signal()
		}
	}
	consume := func(first int) {
		for k := first; k < first+m; k++ {
			lock.Lock()
			for queue.head == queue.tail {
				filled.Wait()
			}
			taken := queue.take()
			lock.Unlock()
			receipts[k] = taken
		}
	}
	roles := [2]func(int){produce, consume}
	watch.time(func() { group(2*n, func(i int) { roles[i%2](i / 2 * m) }) })
	return verifyReceipts(receipts, n, m)
}

// The channel has room for every item, so no producer ever waits. It does not number its items, so
// this style checks their order only within each consumer.
func prodconsChannels(given parameters, watch *stopwatch) func() verdict {
	n, m := given["n"], given["m"]
	receipts := newReceipts(n * m)
	var queue chan uint32
	produce := func(first int) {
		for item := first + 1; item <= first+m; item++ {
			queue <- uint32(item)
		}
	}
	consume := func(first int) {
		for k := first; k < first+m; k++ {
			receipts[k].item = <-queue
		}
	}
	roles := [2]func(int){produce, consume}
	watch.time(func() {
		queue = make(chan uint32, n*m)
		group(2*n, func(i int) { roles[i%2](i / 2 * m) })
	})
	return func() verdict {
		for first := 0; first < len(receipts); first += m {
			latest := map[int]uint32{}
			for k := first; k < first+m; k++ {
				item := receipts[k].item
				producer := (int(item) - 1) / m
				if item < latest[producer] {
					return verdict{fault: fmt.Sprintf("item %d came after %d", item, latest[producer])}
				}
				latest[producer] = item
				receipts[k].position = item - 1
			}
		}
		return verifyReceipts(receipts, n, m)()
	}
}
