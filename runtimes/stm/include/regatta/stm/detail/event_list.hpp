#pragma once

#include <cstddef>
#include <utility>

#include <regatta/stm/event.hpp>

namespace regatta::stm::detail {

// Events linked through their records, so that queueing never allocates. Not synchronised.
class event_list {
 public:
  event_list() = default;
  event_list(const event_list&) = delete;
  event_list& operator=(const event_list&) = delete;

  bool empty() const noexcept { return size_ == 0; }
  std::size_t size() const noexcept { return size_; }
  event& front() const noexcept { return *first_; }

  void push(event& newest) noexcept { append(newest, newest, 1); }

  // Moves all of `other` to the back.
  void splice(event_list& other) noexcept {
    if (other.empty()) return;
    append(*other.first_, *other.last_, std::exchange(other.size_, 0));
  }

  // The outer links of the first and last event mean nothing, so popping touches only one event.
  event& pop() noexcept {
    --size_;
    return *std::exchange(first_, record_of(*first_).next);
  }

  void remove(event& member) noexcept {
    const event_record& record = record_of(member);
    --size_;
    if (&member == first_) {
      first_ = record.next;
    } else if (&member == last_) {
      last_ = record.previous;
    } else {
      record_of(*record.previous).next = record.next;
      record_of(*record.next).previous = record.previous;
    }
  }

  void release_all() noexcept {
    while (!empty()) pop().release();
  }

 private:
  void append(event& first, event& last, std::size_t count) noexcept {
    if (empty()) {
      first_ = &first;
    } else {
      record_of(*last_).next = &first;
      record_of(first).previous = last_;
    }
    last_ = &last;
    size_ += count;
  }

  event* first_ = nullptr;
  event* last_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace regatta::stm::detail
