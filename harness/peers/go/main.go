// The five coordination workloads in Go, as a peer of Regatta:
//
//	peer [-style=channels|sync] WORKLOAD key=value... cores=N warmup=K
//
// Each is written with channels and with package sync. The default is the one that measured faster.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
)

// A verdict is what a run produced. Its fault is empty if every check passed.
type verdict struct {
	answer uint64
	fault  string
	metric string // NAME:VALUE:UNIT
}

// A program makes its input, times its work, and returns the check of its output.
type program func(given parameters, watch *stopwatch) (verify func() verdict)

type parameters map[string]int

type workload struct {
	needs          []string
	channels, sync program
	// The style that measured faster.
	onOneCore, onSeveral string
}

var workloads = map[string]workload{
	"mutex":      {[]string{"n", "m"}, mutexChannels, mutexSync, "sync", "sync"},
	"prodcons":   {[]string{"n", "m"}, prodconsChannels, prodconsSync, "sync", "channels"},
	"condition":  {[]string{"n", "m"}, conditionChannels, conditionSync, "sync", "sync"},
	"threadring": {[]string{"threads", "passes"}, ringChannels, ringSync, "channels", "channels"},
	"chameneos":  {[]string{"meetings"}, chameneosChannels, chameneosSync, "sync", "sync"},
}

func (w workload) in(style string, cores int) (program, error) {
	if style == "" {
		style = w.onSeveral
		if cores == 1 {
			style = w.onOneCore
		}
	}
	switch style {
	case "channels":
		return w.channels, nil
	case "sync":
		return w.sync, nil
	}
	return nil, fmt.Errorf("unknown style %q; choose channels or sync", style)
}

func parse(pairs []string, needs []string) (parameters, error) {
	texts := map[string]string{}
	for _, pair := range pairs {
		key, text, _ := strings.Cut(pair, "=")
		texts[key] = text
	}
	given := parameters{}
	for _, key := range append([]string{"cores", "warmup"}, needs...) {
		value, err := strconv.Atoi(texts[key])
		if err != nil || value < 0 {
			return nil, fmt.Errorf("%s needs a whole number, not %q", key, texts[key])
		}
		given[key] = value
	}
	return given, nil
}

func sample(style string, arguments []string) (string, error) {
	if len(arguments) == 0 {
		return "", errors.New("usage: peer [-style=STYLE] WORKLOAD key=value... cores=N warmup=K")
	}
	chosen, known := workloads[arguments[0]]
	if !known {
		return "", fmt.Errorf("unknown workload %q", arguments[0])
	}
	given, err := parse(arguments[1:], chosen.needs)
	if err != nil {
		return "", err
	}
	run, err := chosen.in(style, given["cores"])
	if err != nil {
		return "", err
	}

	runtime.GOMAXPROCS(given["cores"])
	for i := 0; i < given["warmup"]; i++ {
		run(given, &stopwatch{})
	}
	var watch stopwatch
	verify := run(given, &watch)
	peak, err := peakResidentKiB()
	if err != nil {
		return "", err
	}

	result := verify()
	line := fmt.Sprintf("answer=%d wall_s=%.9f cpu_s=%.6f peak_rss_kib=%d",
		result.answer, watch.wall.Seconds(), watch.cpu.Seconds(), peak)
	if result.metric != "" {
		line += " metric=" + result.metric
	}
	if result.fault != "" {
		line += " fault=" + result.fault
	}
	return line, nil
}

func main() {
	style := flag.String("style", "", "channels or sync; by default the faster for the workload")
	flag.Parse()
	line, err := sample(*style, flag.Args())
	if err != nil {
		fmt.Fprintln(os.Stderr, "go peer:", err)
		os.Exit(2)
	}
	fmt.Println(line)
}
