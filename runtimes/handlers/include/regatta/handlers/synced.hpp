#pragma once

#include <regatta/handlers/object.hpp>

namespace regatta::handlers {

template <class T>
class reserved;

// The proof that a handler has run every call logged so far and waits for this client. Through it
// a query is a plain access, with no check at all.
//
// It exists only as the parameter of a function given to `reserved::sync`, where no asynchronous
// call can be written: the proof is gone before the next call is logged.
template <class T>
class synced {
 public:
  synced(const synced&) = delete;
  synced& operator=(const synced&) = delete;

  T& operator*() const noexcept { return value_; }
  T* operator->() const noexcept { return &value_; }

  template <class F>
  void call(F&& /*f*/) const {
    static_assert(detail::never<F>,
                  "an asynchronous call consumes the synced proof: log it after the synced scope");
  }

 private:
  friend class reserved<T>;

  explicit synced(T& value) noexcept : value_(value) {}

  T& value_;
};

}  // namespace regatta::handlers
