// Transfers between accounts, with an audit that lends the accounts to its children.
#include <cstdio>

#include <regatta/tasks/tasks.hpp>

using namespace regatta::tasks;

int main() {
  shared<long> current(1000);
  shared<long> savings(1000);
  shared<int> failed_audits(0);

  scheduler().run([&](context ctx) {
    for (long amount = 1; amount <= 100; ++amount) {
      spawn(ctx, write(current), write(savings), [amount](context, long& from, long& to) {
        from -= amount;
        to += amount;
      });

      spawn(ctx, read(current), read(savings), pass(failed_audits),
            [](context audit, const long& a, const long& b, shared<int>& failures) {
              long total = 0;
              finish(audit, a, b, total, [](scope children, auto& first, auto& second, auto& sum) {
                const auto add = [](scope, const long& balance, long& so_far) {
                  so_far += balance;
                };
                spawn(children, read(first), write(sum), add);
                spawn(children, read(second), write(sum), add);
              });
              if (total != 2000) spawn(audit, write(failures), [](context, int& n) { ++n; });
            });
    }
  });

  std::printf("savings: %ld, failed audits: %d\n", savings.peek(), failed_audits.peek());
  return savings.peek() == 6050 && failed_audits.peek() == 0 ? 0 : 1;
}
