package main

import "sync"

// A mailbox holds one message at most: a mutex that is locked while the box is empty.
type mailbox[T any] struct {
	empty   sync.Mutex
	message T
	_       [48]byte // keeps the boxes on different cache lines
}

func newMailboxes[T any](count int) []mailbox[T] {
	boxes := make([]mailbox[T], count)
	for i := range boxes {
		boxes[i].empty.Lock()
	}
	return boxes
}

func (box *mailbox[T]) send(message T) {
	box.message = message
	box.empty.Unlock()
}

func (box *mailbox[T]) receive() T {
	box.empty.Lock()
	return box.message
}

func newChannels[T any](count int) []chan T {
	channels := make([]chan T, count)
	for i := range channels {
		channels[i] = make(chan T, 1)
	}
	return channels
}
