// SCOOP/Qs (West, Nanz and Meyer, 2015) as a library. This header brings in the whole native API.
#pragma once

#include <functional>
#include <memory>
#include <type_traits>
#include <utility>

#include <regatta/core/placement.hpp>
#include <regatta/handlers/client.hpp>
#include <regatta/handlers/object.hpp>
#include <regatta/handlers/settings.hpp>
#include <regatta/handlers/unchecked_context.hpp>

namespace regatta::handlers {

// The workers that run handlers and clients. One thread at a time runs it, any number of times.
class runtime {
 public:
  explicit runtime(const placement& where = placement::all(), const settings& chosen = {});
  runtime(const runtime&) = delete;
  runtime& operator=(const runtime&) = delete;
  ~runtime();

  // Makes the activity `start(client)` the first client. Returns when every client has ended and
  // every call has run, or after `stop()`. An exception that leaves a client ends the run and is
  // rethrown; a deadlock ends it with `deadlock_error`. The objects stay usable in each case.
  template <class Start>
  void run(Start start) {
    run_clients([&](detail::worker& first) { detail::spawn_client(first, std::move(start)); });
  }

  // Returns `root(unchecked_context)`, whose forks run as calls on the workers' own handlers.
  template <class Root>
  auto run_unchecked(Root&& root) {
    outcome<std::remove_cvref_t<std::invoke_result_t<Root&, unchecked_context&>>> result;
    run_tasks([&](detail::fork_worker& first) {
      result.capture([&] {
        unchecked_context context(first);
        return root(context);
      });
    });
    return result.take();
  }

  // An object's value between runs. Throws std::logic_error while clients are running.
  template <class T>
  const T& inspect(const object<T>& inspected) const {
    require_no_clients();
    return *detail::locate(inspected).value;
  }

  // Between runs.
  statistics counts() const noexcept;
  std::size_t workers() const noexcept;

 private:
  friend class backend;
  friend class handler;

  void run_clients(const std::function<void(detail::worker&)>& spawn_first);
  void run_tasks(const std::function<void(detail::fork_worker&)>& root);
  void require_no_clients() const;

  std::unique_ptr<detail::scheduler> scheduler_;
};

}  // namespace regatta::handlers
