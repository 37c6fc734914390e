package main

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"
)

type stopwatch struct {
	wall, cpu time.Duration
}

// time collects earlier garbage first, so that the region pays only for its own.
func (watch *stopwatch) time(region func()) {
	runtime.GC()
	cpu := processTime()
	start := time.Now()
	region()
	watch.wall = time.Since(start)
	watch.cpu = processTime() - cpu
}

// group runs member(i) in a goroutine for each i below count, until all have ended.
func group(count int, member func(i int)) {
	var running sync.WaitGroup
	running.Add(count)
	for i := 0; i < count; i++ {
		go func(i int) {
			defer running.Done()
			member(i)
		}(i)
	}
	running.Wait()
}

func processTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func peakResidentKiB() (int, error) {
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var peak int
	if _, err := fmt.Sscan(rest, &peak); err != nil {
		return 0, fmt.Errorf("no peak memory in /proc/self/status: %w", err)
	}
	return peak, nil
}
