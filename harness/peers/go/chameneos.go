package main

import (
	"fmt"
	"math"
	"sync"
)

type colour uint8

const (
	blue colour = iota
	red
	yellow
)

var games = [2][]colour{
	{blue, red, yellow},
	{blue, red, yellow, red, yellow, blue, red, yellow, red, blue},
}

// A visitor is what one creature learns of another.
type visitor struct {
	id  uint8
	hue colour
}

type creature struct {
	visitor
	meetings, metItself int
}

func (c *creature) meet(other visitor) {
	c.meetings++
	if other.id == c.id {
		c.metItself++
	}
	c.hue = (6 - c.hue - other.hue) % 3 // equal colours stay, and unequal ones give the third
}

type role uint8

const (
	tooLate role = iota
	first        // waits for a partner to call
	second       // calls on its partner
)

type meetingPlace struct {
	meetingsLeft int
	occupied     bool
	waiting      visitor
}

func (p *meetingPlace) arrive(guest visitor) (as role, partner visitor) {
	switch {
	case p.meetingsLeft == 0:
		return tooLate, partner
	case !p.occupied:
		p.occupied, p.waiting = true, guest
		return first, partner
	}
	p.meetingsLeft--
	p.occupied = false
	return second, p.waiting
}

// A life takes a creature from the start of a game to its end.
type life func(me creature) creature

// playGames times both games. `open` makes a game's place, and returns the life of a creature there.
func playGames(meetings int, watch *stopwatch, open func(size int) life) func() verdict {
	var ends [2][]creature
	lives := [2]life{open(len(games[0])), open(len(games[1]))}
	watch.time(func() {
		for game, hues := range games {
			ends[game] = make([]creature, len(hues))
			group(len(hues), func(i int) {
				ends[game][i] = lives[game](creature{visitor: visitor{uint8(i), hues[i]}})
			})
		}
	})
	return func() verdict { return verifyGames(ends, meetings) }
}

func verifyGames(ends [2][]creature, meetings int) (result verdict) {
	spread := 0.0
	for game, creatures := range ends {
		counted, metItself, change := 0, 0, 0
		fewest, most := math.Inf(1), 0.0
		for i, c := range creatures {
			counted += c.meetings
			metItself += c.metItself
			change += int(c.hue) - int(games[game][i])
			fewest, most = math.Min(fewest, float64(c.meetings)), math.Max(most, float64(c.meetings))
		}
		result.answer += uint64(counted)
		if counted > 0 {
			spread = math.Max(spread, (most-fewest)*float64(len(creatures))/float64(counted))
		}
		switch {
		case metItself > 0:
			result.fault = fmt.Sprintf("in game %d a creature met itself", game+1)
		case counted != 2*meetings:
			result.fault = fmt.Sprintf("in game %d the creatures counted %d meetings", game+1, counted)
		case change%3 != 0:
			result.fault = fmt.Sprintf("in game %d the sum of the colours changed", game+1)
		}
	}
	result.metric = fmt.Sprintf("meeting_spread:%g:ratio", spread)
	return result
}

// A mutex guards the place. The partner's call comes by a channel, which parks faster than a lock.
func chameneosSync(given parameters, watch *stopwatch) func() verdict {
	return playGames(given["meetings"], watch, func(size int) life {
		var lock sync.Mutex
		place := meetingPlace{meetingsLeft: given["meetings"]}
		calls := newChannels[visitor](size)
		return func(me creature) creature {
			for {
				lock.Lock()
				as, partner := place.arrive(me.visitor)
				lock.Unlock()
				if !me.attend(as, partner, calls) {
					return me
				}
			}
		}
	})
}

func chameneosChannels(given parameters, watch *stopwatch) func() verdict {
	return playGames(given["meetings"], watch, func(size int) life {
		door := make(chan meetingPlace, 1)
		door <- meetingPlace{meetingsLeft: given["meetings"]}
		calls := newChannels[visitor](size)
		return func(me creature) creature {
			for {
				place := <-door
				as, partner := place.arrive(me.visitor)
				door <- place
				if !me.attend(as, partner, calls) {
					return me
				}
			}
		}
	})
}

// attend says whether there was a meeting.
func (c *creature) attend(as role, partner visitor, calls []chan visitor) bool {
	switch as {
	case tooLate:
		return false
	case first:
		partner = <-calls[c.id]
	case second:
		calls[partner.id] <- c.visitor
	}
	c.meet(partner)
	return true
}
