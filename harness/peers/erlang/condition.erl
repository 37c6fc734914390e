-module(condition).
-export([needs/0, run/1, verify/2]).

needs() -> [n, m].

run(#{n := N, m := M}) ->
    Counter = spawn_link(fun() -> count(0, queue:new()) end),
    OutOfTurn = regatta_peer:group(2 * N, fun(I) -> take_turns(Counter, I rem 2, M, 0) end),
    Counter ! {stop, self()},
    receive {count, Count} -> {Count, lists:sum(OutOfTurn)} end.

verify(_, {Count, OutOfTurn}) ->
    #{answer => Count,
      faults => [io_lib:format("~b steps found the wrong parity", [OutOfTurn]) || OutOfTurn > 0]}.

take_turns(_, _, 0, OutOfTurn) ->
    OutOfTurn;
take_turns(Counter, Parity, Times, OutOfTurn) ->
    Counter ! {Parity, self()},
    receive
        Found -> take_turns(Counter, Parity, Times - 1, OutOfTurn + ((Found bxor Parity) band 1))
    end.

%% All who wait want the parity that the counter lacks, so each step lets one of them follow it.
count(Count, Waiting) ->
    receive
        {stop, Parent} ->
            Parent ! {count, Count};
        {Parity, From} when Parity =/= Count band 1 ->
            count(Count, queue:in(From, Waiting));
        {_, From} ->
            From ! Count,
            case queue:out(Waiting) of
                {{value, Next}, Rest} ->
                    Next ! Count + 1,
                    count(Count + 2, Rest);
                {empty, _} ->
                    count(Count + 1, Waiting)
            end
    end.
