// The process between the harness and each of its children.
//
// A harness that is killed can clean up nothing, and the kernel's parent-death signal reaches only
// a direct child. So a warden starts the child, in a process group apart from both, and adopts its
// orphans. It sleeps until the child ends, the time is up or the harness's end of a pipe closes,
// and then kills and reaps every descendant before it reports.
#pragma once

#include <sys/types.h>

#include <functional>

namespace regatta::harness::detail {

struct warden_report {
  int wait_status = 0;
  bool timed_out = false;
  int fork_error = 0;  // an errno, if there was no child
};

// Call it in a freshly forked process. `become_child` runs in a further fork and must not return.
warden_report keep_watch(const std::function<void()>& become_child, int lifeline, double timeout_s);

}  // namespace regatta::harness::detail
