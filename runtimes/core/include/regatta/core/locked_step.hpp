// Steps for runtimes that give each object a lock, and take the locks in one global order.
#pragma once

#include <array>
#include <cstddef>
#include <exception>
#include <functional>
#include <span>
#include <tuple>
#include <utility>

#include <regatta/core/outcome.hpp>

namespace regatta {

template <class Lock>
struct claim {
  Lock* lock;
  bool writes;
};

// Claims sorted by address, with each lock once; it is written if any of its claims writes.
template <class Lock, std::size_t Size>
class claim_set {
 public:
  explicit claim_set(const std::array<claim<Lock>, Size>& declared) noexcept {
    for (const claim<Lock>& each : declared) insert(each);
  }

  std::span<const claim<Lock>> view() const noexcept {
    return {claims_.data(), Size == 1 ? 1 : count_};
  }

 private:
  void insert(claim<Lock> added) noexcept {
    for (std::size_t i = 0; i < count_; ++i) {
      if (claims_[i].lock == added.lock) {
        claims_[i].writes |= added.writes;
        return;
      }
      if (std::less<>()(added.lock, claims_[i].lock)) std::swap(added, claims_[i]);
    }
    claims_[count_++] = added;
  }

  std::array<claim<Lock>, Size> claims_{};
  std::size_t count_ = 0;
};

// A shared object whose value lies beside its lock.
template <class Lock, class T>
class lockable {
 public:
  using value_type = T;

  template <class Runtime>
  explicit lockable(Runtime& /*runtime*/, T value = T()) : value_(std::move(value)) {}
  lockable(const lockable&) = delete;
  lockable& operator=(const lockable&) = delete;

  const T& peek() const noexcept { return value_; }

 private:
  template <class, class>
  friend class locked_step;

  Lock lock_;
  T value_;
};

// A step on `lockable` objects, with its locks and, once it has run, its result.
template <class Lock, class Step>
class locked_step {
 public:
  explicit locked_step(Step step) : step_(std::move(step)), claims_(declared()) {}

  std::span<const claim<Lock>> claims() const noexcept { return claims_.view(); }

  // Needs the locks. Returns false if the guard is.
  bool attempt() noexcept {
    const auto value_of = [](auto& object) -> auto& { return object.value_; };
    try {
      if (!step_.check(value_of)) return false;
      result_.capture([&] { return step_.apply(value_of); });
    } catch (...) {
      result_.set_error(std::current_exception());
    }
    return true;
  }

  typename Step::result_type take() { return result_.take(); }

 private:
  std::array<claim<Lock>, Step::size> declared() noexcept {
    return std::apply(
        [](auto... each) {
          return std::array{claim<Lock>{&each.object->lock_, each.writes}...};
        },
        step_.accesses);
  }

  Step step_;
  claim_set<Lock, Step::size> claims_;
  outcome<typename Step::result_type> result_;
};

}  // namespace regatta
