// One shared place for each activity, through which the others send it one message at a time.
#pragma once

#include <cstddef>
#include <deque>
#include <optional>
#include <utility>

#include <regatta/core/activity_runtime.hpp>

namespace regatta::workloads {

template <activity_runtime R, class Message>
class mailboxes {
  using context = typename R::activity_context;
  using content = std::optional<Message>;

 public:
  mailboxes(R& runtime, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) boxes_.emplace_back(runtime, content());
  }

  shared<R, content>& operator[](std::size_t owner) { return boxes_[owner]; }

  // A step. The sender knows that the box is empty.
  [[nodiscard]] static auto send(const context& self, shared<R, content>& box, Message message) {
    return self.when(regatta::write(box), [message](content& held) { held = message; });
  }

  // A step that waits for a message, and yields it.
  [[nodiscard]] static auto receive(const context& self, shared<R, content>& box) {
    return self.when(
        regatta::write(box), [](const content& held) { return held.has_value(); },
        [](content& held) {
          const Message message = *held;
          held.reset();
          return message;
        });
  }

 private:
  std::deque<shared<R, content>> boxes_;
};

}  // namespace regatta::workloads
