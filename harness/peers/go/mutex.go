package main

import "sync"

func mutexSync(given parameters, watch *stopwatch) func() verdict {
	n, m := given["n"], given["m"]
	var lock sync.Mutex
	var counter uint64
	watch.time(func() {
		group(n, func(int) {
			for step := 0; step < m; step++ {
				lock.Lock()
				counter++
				lock.Unlock()
			}
		})
	})
	return func() verdict { return verdict{answer: counter} }
}

func mutexChannels(given parameters, watch *stopwatch) func() verdict {
	n, m := given["n"], given["m"]
	counter := make(chan uint64, 1)
	counter <- 0
	watch.time(func() {
		group(n, func(int) {
			for step := 0; step < m; step++ {
				counter <- <-counter + 1
			}
		})
	})
	return func() verdict { return verdict{answer: <-counter} }
}
