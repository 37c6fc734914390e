package main

import "fmt"

// A relay is the record of one goroutine of the ring.
type relay struct {
	hops   int // the tokens that it received, 0 included
	winner bool
}

// handle says whether the token is the last. After 0 it goes round once more, negative.
func (r *relay) handle(token int) (last bool) {
	if token >= 0 {
		r.hops++
	}
	r.winner = token == 0
	return token <= 0
}

func verifyRing(relays []relay, passes int) func() verdict {
	return func() (result verdict) {
		for i, r := range relays {
			if r.winner {
				result.answer = uint64(i + 1)
			}
			if due := (passes + len(relays) - i) / len(relays); r.hops != due {
				result.fault = fmt.Sprintf("activity %d had the token %d times, not %d", i+1, r.hops, due)
			}
		}
		return result
	}
}

func ringChannels(given parameters, watch *stopwatch) func() verdict {
	threads, passes := given["threads"], given["passes"]
	relays := make([]relay, threads)
	links := newChannels[int](threads)
	links[0] <- passes
	watch.time(func() {
		group(threads, func(i int) {
			var me relay
			own, next := links[i], links[(i+1)%threads]
			for last := false; !last; {
				token := <-own
				last = me.handle(token)
				next <- token - 1
			}
			relays[i] = me
		})
	})
	return verifyRing(relays, passes)
}

func ringSync(given parameters, watch *stopwatch) func() verdict {
	threads, passes := given["threads"], given["passes"]
	relays := make([]relay, threads)
	links := newMailboxes[int](threads)
	links[0].send(passes)
	watch.time(func() {
		group(threads, func(i int) {
			var me relay
			own, next := &links[i], &links[(i+1)%threads]
			for last := false; !last; {
				token := own.receive()
				last = me.handle(token)
				next.send(token - 1)
			}
			relays[i] = me
		})
	})
	return verifyRing(relays, passes)
}
