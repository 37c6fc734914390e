#!/usr/bin/env escript
%% erlang_peer.escript SOURCE_FOLDER: the peer's answers are the known ones, and its checks can fail.
-mode(compile).

main([Folder]) ->
    lists:foreach(fun load/1, filelib:wildcard(filename:join(Folder, "*.erl"))),
    Given = #{n => 5, m => 1000, threads => 503, passes => 1000, meetings => 600},
    [{Workload, Answer, []} = outcome(Workload, Given, Workload:run(Given))
     || {Workload, Answer} <- [{mutex, 5000}, {prodcons, 12502500}, {condition, 10000},
                               {threadring, 498}, {chameneos, 2400}]],

    Small = #{m => 2, threads => 2, passes => 3, meetings => 0},
    Games = fun(Creature) -> [[Creature], [{creature, red, 0, 0}]] end,
    {chameneos, 0, []} = outcome(chameneos, Small, Games({creature, blue, 0, 0})),
    [{Workload, _, [_ | _]} = outcome(Workload, Small, Output)
     || {Workload, Output} <- [{prodcons, [<<0:32, 2:32, 1:32, 1:32>>]},
                               {prodcons, [<<0:32, 1:32, 1:32, 1:32>>]},
                               {prodcons, [<<0:32, 1:32, 0:32, 2:32>>]},
                               {condition, {4, 1}},
                               {threadring, [{1, {-1, 2}}, {2, {0, 1}}]},
                               {chameneos, Games({creature, blue, 1, 0})},
                               {chameneos, Games({creature, blue, 0, 1})},
                               {chameneos, Games({creature, red, 0, 0})}]].

load(Source) ->
    {ok, Module, Code} = compile:file(Source, [binary, report, warnings_as_errors]),
    {module, Module} = code:load_binary(Module, Source, Code).

outcome(Workload, Given, Output) ->
    #{answer := Answer} = Verdict = Workload:verify(Given, Output),
    {Workload, Answer, maps:get(faults, Verdict, [])}.
