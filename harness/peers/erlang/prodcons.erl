-module(prodcons).
-export([needs/0, run/1, verify/2]).

needs() -> [n, m].

%% A receipt is an item with the number that left the queue before it. A consumer keeps its
%% receipts in a binary, which the collector does not scan and a message does not copy.
run(#{n := N, m := M}) ->
    Queue = spawn_opt(fun() -> serve(0, 0, queue:new()) end, [link, {message_queue_data, off_heap}]),
    Receipts = regatta_peer:group(2 * N, fun(I) when I rem 2 =:= 0 -> produce(Queue, I div 2 * M, M);
                                            (_) -> consume(Queue, M, <<>>)
                                         end),
    Queue ! stop,
    Receipts.

verify(#{m := M}, Receipts) ->
    Taken = lists:sort([{Position, Item} || Own <- Receipts, <<Position:32, Item:32>> <= Own]),
    #{answer => lists:sum([Item || {_, Item} <- Taken]), faults => faults(Taken, 0, #{}, M)}.

faults([], _, _, _) ->
    [];
faults([{Position, Item} | Rest], Position, Latest, M) ->
    Producer = (Item - 1) div M,
    case maps:get(Producer, Latest, Producer * M) + 1 of
        Item -> faults(Rest, Position + 1, Latest#{Producer => Item}, M);
        Due -> [io_lib:format("item ~b came when ~b was due", [Item, Due])]
    end;
faults(_, Position, _, _) ->
    [io_lib:format("turn ~b at the queue was not taken exactly once", [Position])].

produce(_, _, 0) ->
    <<>>;
produce(Queue, Last, Count) ->
    Queue ! Last + 1,
    produce(Queue, Last + 1, Count - 1).

consume(_, 0, Receipts) ->
    Receipts;
consume(Queue, Count, Receipts) ->
    Queue ! self(),
    receive
        {Position, Item} -> consume(Queue, Count - 1, <<Receipts/binary, Position:32, Item:32>>)
    end.

%% Held is a queue of Surplus items, or of -Surplus consumers that wait.
serve(Taken, Surplus, Held) ->
    receive
        Item when is_integer(Item), Surplus >= 0 ->
            serve(Taken, Surplus + 1, queue:in(Item, Held));
        Item when is_integer(Item) ->
            {{value, Consumer}, Rest} = queue:out(Held),
            Consumer ! {Taken, Item},
            serve(Taken + 1, Surplus + 1, Rest);
        Consumer when is_pid(Consumer), Surplus =< 0 ->
            serve(Taken, Surplus - 1, queue:in(Consumer, Held));
        Consumer when is_pid(Consumer) ->
            {{value, Item}, Rest} = queue:out(Held),
            Consumer ! {Taken, Item},
            serve(Taken + 1, Surplus - 1, Rest);
        stop ->
            ok
    end.
