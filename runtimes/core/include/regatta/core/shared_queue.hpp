#pragma once

#include <regatta/core/activity_runtime.hpp>
#include <regatta/core/ring_queue.hpp>

namespace regatta {

namespace detail {

template <class R, class T>
struct queue_choice {
  using type = ring_queue<T>;
};

template <class R, class T>
  requires requires { typename R::template queue<T>; }
struct queue_choice<R, T> {
  using type = typename R::template queue<T>;
};

}  // namespace detail

// The value of a shared queue: `empty`, `size`, `front`, `push` and `pop`, each O(1) amortised in a
// step. A runtime whose steps copy their objects names a queue that is cheap to copy as `queue<T>`.
template <class R, class T>
using queue_value = typename detail::queue_choice<R, T>::type;

template <class R, class T>
using shared_queue = shared<R, queue_value<R, T>>;

}  // namespace regatta
