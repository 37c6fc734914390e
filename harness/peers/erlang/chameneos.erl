-module(chameneos).
-export([needs/0, run/1, verify/2]).

-define(GAMES, [{blue, red, yellow}, {blue, red, yellow, red, yellow, blue, red, yellow, red, blue}]).

-record(creature, {colour, meetings, met_itself}).

needs() -> [meetings].

run(#{meetings := Meetings}) ->
    [play(Colours, Meetings) || Colours <- ?GAMES].

verify(#{meetings := Meetings}, Games) ->
    Counts = [[C#creature.meetings || C <- Game] || Game <- Games],
    #{answer => lists:sum(lists:append(Counts)),
      metrics => [io_lib:format("meeting_spread:~.6f:ratio", [lists:max([spread(C) || C <- Counts])])],
      faults => lists:append(lists:zipwith(fun(Colours, Game) -> faults(Colours, Game, Meetings) end,
                                           ?GAMES, Games))}.

faults(Colours, Game, Meetings) ->
    Before = colour_sum(tuple_to_list(Colours)),
    ["a creature met itself" || C <- Game, C#creature.met_itself > 0] ++
        ["the creatures miscounted their meetings"
         || lists:sum([C#creature.meetings || C <- Game]) =/= 2 * Meetings] ++
        ["the sum of the colours changed" || colour_sum([C#creature.colour || C <- Game]) =/= Before].

colour_sum(Colours) ->
    lists:sum([maps:get(Colour, #{blue => 0, red => 1, yellow => 2}) || Colour <- Colours]) rem 3.

spread(Counts) ->
    (lists:max(Counts) - lists:min(Counts)) * length(Counts) / max(lists:sum(Counts), 1).

play(Colours, Meetings) ->
    Size = tuple_size(Colours),
    Place = spawn_link(fun() -> host(Meetings, Size) end),
    regatta_peer:group(Size, fun(I) -> live(Place, element(I + 1, Colours), 0, 0) end).

host(0, Creatures) ->
    [receive {Late, _} -> Late ! closed end || _ <- lists:seq(1, Creatures)];
host(Meetings, Creatures) ->
    receive {First, _} = One -> ok end,
    receive {Second, _} = Other -> ok end,
    First ! Other,
    Second ! One,
    host(Meetings - 1, Creatures).

live(Place, Colour, Meetings, MetItself) ->
    Place ! {self(), Colour},
    receive
        {Partner, _} when Partner =:= self() -> live(Place, Colour, Meetings + 1, MetItself + 1);
        {_, Other} -> live(Place, complement(Colour, Other), Meetings + 1, MetItself);
        closed -> #creature{colour = Colour, meetings = Meetings, met_itself = MetItself}
    end.

complement(Same, Same) -> Same;
complement(One, Other) when One =/= blue, Other =/= blue -> blue;
complement(One, Other) when One =/= red, Other =/= red -> red;
complement(_, _) -> yellow.
