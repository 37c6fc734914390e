-module(mutex).
-export([needs/0, run/1, verify/2]).

needs() -> [n, m].

run(#{n := N, m := M}) ->
    Parent = self(),
    Counter = spawn_opt(fun() -> Parent ! {count, count(0, N)} end,
                        [link, {message_queue_data, off_heap}]),
    regatta_peer:group(N, fun(_) -> add(Counter, M) end),
    receive {count, Count} -> Count end.

verify(_, Count) -> #{answer => Count}.

add(Counter, 0) ->
    Counter ! done;
add(Counter, Times) ->
    Counter ! add,
    add(Counter, Times - 1).

count(Count, 0) ->
    Count;
count(Count, Adders) ->
    receive
        add -> count(Count + 1, Adders);
        done -> count(Count, Adders - 1)
    end.
