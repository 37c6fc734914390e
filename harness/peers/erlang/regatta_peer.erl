%% The five coordination workloads in Erlang, as a peer of Regatta:
%%
%%     erl ... -s regatta_peer main -extra WORKLOAD key=value... cores=N warmup=K
%%
%% A workload is a module. Its run/1 is the timed region, and verify/2 checks what that returned.
%% Shared state lives in a process; a step that has no guard and no result is a message without reply.
-module(regatta_peer).
-export([main/0, group/2]).

-define(WORKLOADS, [mutex, prodcons, condition, threadring, chameneos]).

main() ->
    try sample(init:get_plain_arguments()) of
        Line ->
            io:put_chars([Line, $\n]),
            halt(0)
    catch
        throw:{usage, Format, Values} -> fail(2, Format, Values);
        error:system_limit -> fail(1, "too many processes; raise +P in erlang.toml", []);
        Class:Reason:Stack -> fail(1, "~p", [{Class, Reason, Stack}])
    end.

fail(Status, Format, Values) ->
    io:format(standard_error, "erlang peer: " ++ Format ++ "~n", Values),
    halt(Status).

%% Runs Member(I) in a process for each I below Count, and returns the results in any order.
group(Count, Member) ->
    Parent = self(),
    Tag = make_ref(),
    Members = [spawn_link(fun() -> Parent ! {Tag, Member(I)} end) || I <- lists:seq(0, Count - 1)],
    [receive {Tag, Result} -> Result end || _ <- Members].

sample([]) ->
    throw({usage, "expected WORKLOAD key=value... cores=N warmup=K", []});
sample([Name | Pairs]) ->
    Workload = list_to_atom(Name),
    lists:member(Workload, ?WORKLOADS) orelse throw({usage, "unknown workload ~p", [Name]}),
    Given = maps:from_list([{Key, number(Key, Pairs)} || Key <- [cores, warmup | Workload:needs()]]),
    #{cores := Cores, warmup := Warmups} = Given,
    erlang:system_flag(schedulers_online, min(Cores, erlang:system_info(schedulers))),

    lists:foreach(fun(_) -> Workload:run(Given) end, lists:seq(1, Warmups)),
    %% Code is loaded on first use, which neither clock may count.
    {module, queue} = code:ensure_loaded(queue),
    Threads = filelib:wildcard("/proc/self/task/*/schedstat"),
    _ = cpu_seconds(Threads),
    garbage_collect(),
    CpuBefore = cpu_seconds(Threads),
    Start = erlang:monotonic_time(nanosecond),
    Output = Workload:run(Given),
    Wall = (erlang:monotonic_time(nanosecond) - Start) / 1.0e9,
    Cpu = cpu_seconds(Threads) - CpuBefore,
    Peak = peak_resident_kib(),

    #{answer := Answer} = Verdict = Workload:verify(Given, Output),
    [io_lib:format("answer=~b wall_s=~.9f cpu_s=~.6f peak_rss_kib=~b", [Answer, Wall, Cpu, Peak]),
     [[" metric=", Metric] || Metric <- maps:get(metrics, Verdict, [])],
     [[" fault=", Fault] || Fault <- lists:sublist(maps:get(faults, Verdict, []), 1)]].

number(Key, Pairs) ->
    Prefix = atom_to_list(Key) ++ "=",
    case [string:to_integer(string:prefix(P, Prefix)) || P <- Pairs, lists:prefix(Prefix, P)] of
        [{Value, ""}] when is_integer(Value), Value >= 0 -> Value;
        _ -> throw({usage, "~s needs one whole number", [Key]})
    end.

%% statistics(runtime) leaves out the kernel's time. Each thread's schedstat has it, in nanoseconds;
%% a kernel without those files counts hundredths of a second for the process.
cpu_seconds([]) ->
    [_, AfterName] = string:split(read("/proc/self/stat"), ")", trailing),
    (field(12, AfterName) + field(13, AfterName)) / 100;
cpu_seconds(Threads) ->
    lists:sum([field(1, read(Thread)) || Thread <- Threads]) / 1.0e9.

peak_resident_kib() ->
    [_, Rest] = string:split(read("/proc/self/status"), "VmHWM:"),
    field(1, Rest).

field(Position, Text) ->
    Fields = binary:split(Text, [<<" ">>, <<"\t">>, <<"\n">>], [global, trim_all]),
    binary_to_integer(lists:nth(Position, Fields)).

read(Path) ->
    {ok, Text} = file:read_file(Path),
    Text.
