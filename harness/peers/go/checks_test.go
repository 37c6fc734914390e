package main

import "testing"

func TestBothStylesGiveTheKnownAnswers(t *testing.T) {
	given := parameters{"n": 5, "m": 1000, "threads": 503, "passes": 1000, "meetings": 600}
	answers := map[string]uint64{
		"mutex": 5000, "prodcons": 12502500, "condition": 10000, "threadring": 498, "chameneos": 2400,
	}
	for name, each := range workloads {
		for _, run := range []program{each.channels, each.sync} {
			if got := run(given, &stopwatch{})(); got.answer != answers[name] || got.fault != "" {
				t.Errorf("%s: %+v", name, got)
			}
		}
	}
}

func TestChecksNoticeFaults(t *testing.T) {
	var counter parityCounter
	counter.advance(1)
	games := func(spoiled creature) verdict {
		return verifyGames([2][]creature{{spoiled}, {}}, 0)
	}
	for what, got := range map[string]verdict{
		"items out of order": verifyReceipts([]receipt{{2, 0}, {1, 1}}, 1, 2)(),
		"an item twice":      verifyReceipts([]receipt{{1, 0}, {1, 1}}, 1, 2)(),
		"a turn twice":       verifyReceipts([]receipt{{1, 0}, {2, 0}}, 1, 2)(),
		"the wrong parity":   counter.verify(),
		"a lost hop":         verifyRing([]relay{{2, false}, {1, true}}, 3)(),
		"a meeting too many": games(creature{meetings: 1}),
		"meeting oneself":    games(creature{metItself: 1}),
		"a changed colour":   games(creature{visitor: visitor{hue: red}}),
	} {
		if got.fault == "" {
			t.Errorf("%s went unnoticed", what)
		}
	}
}
