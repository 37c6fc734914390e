#pragma once

#include <coroutine>
#include <cstddef>
#include <exception>
#include <type_traits>
#include <utility>

#include <regatta/handlers/detail/client_state.hpp>
#include <regatta/handlers/synced.hpp>

namespace regatta::handlers {

class client;

namespace detail {

template <class T>
inline constexpr bool is_activity = false;
template <class T>
inline constexpr bool is_activity<activity<T>> = true;

template <class T>
inline constexpr bool is_reserved = false;
template <class T>
inline constexpr bool is_reserved<reserved<T>> = true;

template <class Argument>
inline constexpr bool leads_to_reserved =
    is_reserved<std::remove_cvref_t<std::remove_pointer_t<std::unwrap_ref_decay_t<Argument>>>>;

template <class Start>
void spawn_client(worker& place, Start start, private_queue* serving = nullptr,
                  bool may_throw = false);

template <class T>
struct reservation {
  reservation(client_state& holder, location<T> where) noexcept
      : client(holder), queue(*holder.queue_for(*where.home)), value(*where.value) {}

  client_state& client;
  private_queue& queue;
  T& value;
};

// Keeps calls off a queue while its client touches the objects.
class query_scope {
 public:
  explicit query_scope(private_queue& queue) noexcept : queue_(queue) { queue_.querying = true; }
  query_scope(const query_scope&) = delete;
  query_scope& operator=(const query_scope&) = delete;
  ~query_scope() { queue_.querying = false; }

 private:
  private_queue& queue_;
};

// Syncs, then yields `then()`.
template <class Then>
class sync_awaiter {
 public:
  sync_awaiter(client_state& client, private_queue& queue, Then then)
      : client_(client), queue_(queue), then_(std::move(then)) {}

  bool await_ready() const noexcept { return queue_.elide_sync(*client_.place); }
  void await_suspend(std::coroutine_handle<> frame) const noexcept {
    client_.frame = frame;
    client_.place->count_progress();
    queue_.request_sync(*client_.place, client_);
  }
  auto await_resume() {
    static_assert(!is_activity<decltype(then_())>,
                  "a query is an ordinary function, not a coroutine");
    if (queue_.failed()) [[unlikely]] {
      std::rethrow_exception(queue_.take_error());
    }
    const query_scope scope(queue_);
    return then_();
  }

 private:
  client_state& client_;
  private_queue& queue_;
  Then then_;
};

}  // namespace detail

// An object inside a separate block. The client's calls on its handler run in the order logged,
// and no other client's come between them.
template <class T>
class reserved {
 public:
  explicit reserved(const detail::reservation<T>& held) noexcept : held_(held) {}
  reserved(const reserved&) = delete;
  reserved& operator=(const reserved&) = delete;

  // Logs `f(T&)`, and never waits. Or logs the coroutine `f(T&, client)`, in which the handler is
  // itself a client, and takes no other call until that has ended.
  //
  // If it throws, the calls logged after it are dropped until the exception has been thrown to
  // this client, by its next sync or by the end of its outermost block. That end waits for the
  // calls, except those that are `noexcept`.
  template <class F>
  void call(F f) {
    using detail::private_queue;
    using detail::worker;
    if constexpr (std::is_invocable_v<F&, T&>) {
      static_assert(!detail::is_activity<std::invoke_result_t<F&, T&>>,
                    "a call that is a coroutine takes (T&, client)");
      auto run = [f = std::move(f), &value = held_.value](worker&, private_queue&) mutable {
        f(value);
        return true;
      };
      held_.queue.log(*held_.client.place, std::move(run), !std::is_nothrow_invocable_v<F&, T&>);
    } else {
      static_assert(std::is_invocable_r_v<activity<>, F&, T&, client&>,
                    "a call takes (T&), or is an activity<> that takes (T&, client)");
      constexpr bool may_throw = !std::is_nothrow_invocable_v<F&, T&, client&>;
      auto start = [f = std::move(f), &value = held_.value](auto& self) mutable {
        return f(value, self);
      };
      auto run = [start = std::move(start)](worker& place, private_queue& queue) mutable {
        detail::spawn_client(place, std::move(start), &queue, may_throw);
        return false;
      };
      held_.queue.log(*held_.client.place, std::move(run), may_throw);
    }
  }

  // Waits for the calls logged so far, runs `f(T&)` on the client and yields a copy of its result.
  template <class F>
  [[nodiscard]] auto query(F f) {
    return after_sync([f = std::move(f), &value = held_.value]() mutable { return f(value); });
  }

  // Waits for the calls logged so far.
  [[nodiscard]] auto sync() {
    return after_sync([] {});
  }

  // Syncs once, and yields `scope(synced<T>&, arguments...)`. The scope gets copies of the
  // arguments and nothing else, so that it has no way to log a call.
  template <class Scope, class... Arguments>
  [[nodiscard]] auto sync(Scope scope, Arguments... arguments) {
    static_assert(std::is_empty_v<Scope> && !(detail::leads_to_reserved<Arguments> || ...),
                  "an asynchronous call consumes the synced proof: a synced scope captures "
                  "nothing, and takes no reservation as an argument");
    return after_sync(
        [scope, ... arguments = std::move(arguments), &value = held_.value]() mutable {
          synced<T> proof(value);
          return scope(proof, arguments...);
        });
  }

  // The queries `f(T&, i)` for each i below `count`: the loop that static coalescing works on.
  template <class F>
  activity<> query_each(std::size_t count, F f) {
    for (std::size_t done = 0; done < count;) {
      done = co_await after_sync([&] { return query_while_synced(done, count, f); });
    }
  }

 private:
  template <class Then>
  detail::sync_awaiter<Then> after_sync(Then then) {
    return {held_.client, held_.queue, std::move(then)};
  }

  // Returns the first index whose query needs a round trip.
  template <class F>
  std::size_t query_while_synced(std::size_t index, std::size_t count, F& f) {
    detail::worker& place = *held_.client.place;
    if (place.opt.static_coalescing) {
      const synced<T> proof(held_.value);
      place.counts.syncs_elided += count - index - 1;
      for (; index < count; ++index) f(*proof, index);
    } else {
      do {
        f(held_.value, index);
      } while (++index < count && held_.queue.elide_sync(place));
    }
    return index;
  }

  detail::reservation<T> held_;
};

}  // namespace regatta::handlers
