-module(threadring).
-export([needs/0, run/1, verify/2]).

needs() -> [threads, passes].

run(#{threads := Threads, passes := Passes}) ->
    Parent = self(),
    Start = fun(Index, Next) -> Parent ! {relayed, Index, relay(Next, 0)} end,
    First = spawn_link(fun() -> receive {next, Next} -> Start(1, Next) end end),
    Second = lists:foldl(fun(Index, Next) -> spawn_link(fun() -> Start(Index, Next) end) end,
                         First, lists:seq(Threads, 2, -1)),
    First ! {next, Second},
    First ! Passes,
    [receive {relayed, Index, End} -> {Index, End} end || _ <- lists:seq(1, Threads)].

verify(#{threads := Threads, passes := Passes}, Ends) ->
    #{answer => lists:sum([Index || {Index, {0, _}} <- Ends]),
      faults => [io_lib:format("activity ~b had the token ~b times", [Index, Hops])
                 || {Index, {_, Hops}} <- Ends, Hops =/= (Passes + Threads + 1 - Index) div Threads]}.

%% Returns its last token and how many it had. After 0 the token goes round once more, negative.
relay(Next, Hops) ->
    receive
        Token ->
            Next ! Token - 1,
            if
                Token > 0 -> relay(Next, Hops + 1);
                Token =:= 0 -> {Token, Hops + 1};
                true -> {Token, Hops}
            end
    end.
