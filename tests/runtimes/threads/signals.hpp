#pragma once

#include <atomic>
#include <thread>

#include <regatta/threads/threads.hpp>

namespace regatta::threads {

// Orders the steps of a test without the pool's knowledge.
inline void await_flag(const std::atomic<bool>& flag) {
  while (!flag) std::this_thread::yield();
}

inline long value_in(const shared<long>& object) {
  return sync(object, [](held<long>& value) { return value.get(); });
}

inline void increment(const shared<long>* object) {
  sync(*object, [](held<long>& value) { ++value.edit(); });
}

inline void await_at_least(const shared<long>* object, long bound) {
  sync(*object, when([bound](long value) { return value >= bound; }), [](held<long>&) {});
}

}  // namespace regatta::threads
