#pragma once

#include <cstddef>
#include <optional>
#include <utility>

#include <regatta/stm/persistent_queue.hpp>
#include <regatta/stm/transaction.hpp>
#include <regatta/stm/var.hpp>

namespace regatta::stm {

// A transactional FIFO queue. Producers write one variable and consumers another, so they conflict
// only when the consumers have run out and take over all that has been pushed since.
template <class T>
class queue {
 public:
  void push(transaction& tx, T item) { tx.modify(pushed_).push(std::move(item)); }

  // Nothing if the queue is empty; `tx.retry()` then waits for an item.
  std::optional<T> pop(transaction& tx) {
    if (tx.read(ready_).empty()) {
      if (tx.read(pushed_).empty()) return std::nullopt;
      tx.write(ready_, tx.read(pushed_));
      tx.write(pushed_, {});
    }
    return tx.modify(ready_).pop();
  }

  bool empty(transaction& tx) const { return tx.read(ready_).empty() && tx.read(pushed_).empty(); }
  std::size_t size(transaction& tx) const {
    return tx.read(ready_).size() + tx.read(pushed_).size();
  }

 private:
  var<persistent_queue<T>> ready_;
  var<persistent_queue<T>> pushed_;
};

}  // namespace regatta::stm
