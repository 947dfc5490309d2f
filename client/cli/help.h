// The prose of --help.

#pragma once

namespace modelstream::cli::help {

inline constexpr char kIntroduction[] =
    "Streams the models of a logical theory: all, cheapest first, or only the minimal ones.";

inline constexpr char kOverview[] = R"(Examples:
  modelstream all bicycle.cnf --format names
  modelstream ranked bicycle.cnf --weights prices.txt --limit 10
  modelstream count bicycle.cnf --where 'motor -> !rack'
  modelstream explore bicycle.cnf

Without --server or MODELSTREAM_SERVER, each run starts a private server.
Results go to standard output; warnings and a summary go to standard error.

Exit codes: 0 complete or at the limit, also with no model; 1 error; 2 wrong usage;
3 stopped by the timeout, or no answer; 130 interrupted.

'modelstream COMMAND --help' lists a command's options.)";

inline constexpr char kAll[] = R"(Examples:
  modelstream all bicycle.cnf --format names
  modelstream all bicycle.cnf --project road,cargo,3..4 --assume=-rack
  modelstream all big.cnf.xz --limit 1000 --stats page.json
  jq -r .cursor page.json | modelstream all big.cnf.xz --limit 1000 --cursor @-
  modelstream all big.cnf.xz --jobs 4 -o rows.txt --checkpoint rows.checkpoint)";

inline constexpr char kRanked[] = R"(Examples:
  modelstream ranked bicycle.cnf --weights prices.txt --limit 10 --format names
  modelstream ranked camper.uvl --weights attribute:price --project concrete --limit 3
  modelstream ranked problem.wcnf --optimal
  modelstream ranked lunch.theory --max-cost 15.5 --where 'salad >= 1'
  modelstream ranked weighted.cnf --likeliest --limit 10

Without weights or costs of the theory's own, each reported variable costs 1 when true.
A theory that maximizes is listed highest first, unless --ascending or --weights is given.)";

inline constexpr char kMinimal[] = R"(Examples:
  modelstream minimal bicycle.cnf --format names
  modelstream minimal circuit.cnf --over 1..20 --assume=21,-22
  modelstream minimal bicycle.cnf --containing motor --max-size 4
  modelstream minimal bicycle.cnf --ranked --weights prices.txt --limit 10
  modelstream minimal tree.xml --likeliest --limit 100 --format names

A minimal row's probability is the product over its true variables, as for a cut set.)";

inline constexpr char kSample[] = R"(Examples:
  modelstream sample bicycle.cnf --limit 100 --seed 7 --format csv
  modelstream sample bicycle.cnf --distinct --limit 5
  modelstream sample bicycle.cnf --weighted --probabilities demand.txt --limit 100

The draws are uniform unless --weighted is given. Without --distinct, a row may come again.)";

inline constexpr char kProject[] = R"(Examples:
  modelstream project bicycle.cnf --project road,motor,rack -o small.cnf
  modelstream project bicycle.cnf --project road,motor,rack --table --format csv

Clauses are written as dimacs or jsonl. A CNF that lacks some has the header "p unfinished".)";

inline constexpr char kConflicts[] = R"(Examples:
  modelstream conflicts bicycle.theory --assume=road,cargo,-rack
  modelstream conflicts bicycle.theory --assume=road,cargo --among constraints
  modelstream conflicts unsatisfiable.cnf --format ones --limit 1

Each row is a set of candidates that cannot all hold, though any fewer of them can.
names shows an assumption as it was written, and a constraint by its label or its line.
ones shows their numbers, counted from 1 in the order given.)";

inline constexpr char kRepairs[] = R"(Examples:
  modelstream repairs bicycle.theory --assume=road,cargo,-rack
  modelstream repairs bicycle.theory --assume=road,cargo --among constraints
  modelstream repairs wishes.wcnf --ranked --limit 5

Each row is a set of candidates to give up: there is a model without them, and not without fewer.
With --ranked, a soft constraint costs its weight, and any other candidate 1.)";

inline constexpr char kSplit[] = R"help(Example:
  modelstream split all big.cnf --parts 8 >cursors
  modelstream all big.cnf --cursor "$(head -1 cursors)")help";

inline constexpr char kCount[] = R"(Examples:
  modelstream count bicycle.cnf --assume=motor
  modelstream count big.cnf --at-least 1000000
  modelstream count bicycle.cnf --by-variable --assume=cargo --format csv
  modelstream count tree.xml --weighted
  modelstream count tree.xml --minimal --max-size 3
  modelstream count tree.xml --importance

A row weighs the product of its literals' weights. A minimal row weighs that of its true ones.)";

inline constexpr char kFind[] = R"(Examples:
  modelstream find bicycle.cnf --assume=cargo --format names
  modelstream find random.cnf --engine gsat --seed 7

If gsat finds nothing, the answer is unknown and the exit code is 3.)";

inline constexpr char kPropagate[] = R"(Examples:
  modelstream propagate bicycle.cnf --assume=cargo --format names
  modelstream propagate bicycle.cnf --backbone)";

inline constexpr char kInspect[] = R"(Examples:
  modelstream inspect bicycle.cnf
  modelstream inspect bicycle.cnf --why
  modelstream inspect bicycle.cnf --why --where 'motor | rack' --limit 20
  modelstream inspect bicycle.cnf --assume=road --format jsonl
  modelstream inspect camper.uvl --features
  modelstream inspect bicycle.cnf --join-tree | dot -Tsvg >tree.svg)";

inline constexpr char kSessions[] = R"(Examples:
  export MODELSTREAM_SERVER=127.0.0.1:50051
  session=$(modelstream load bicycle.cnf)
  modelstream count --session "$session"
  modelstream sessions
  modelstream drop "$session")";

inline constexpr char kGateway[] = R"help(Example:
  modelstream gateway &
  session=$(curl -s --data-binary @bicycle.cnf 127.0.0.1:8080/v1/sessions | jq -r .name)
  curl "127.0.0.1:8080/v1/$session/all?assume=motor&format=csv"

/openapi.json describes every request. A caller's bearer token is passed on to the server.
The gateway itself has no TLS: beyond loopback, put a proxy in front of it.)help";

inline constexpr char kExplore[] = R"(Examples:
  modelstream explore camper.uvl
  modelstream explore

It serves the page on a free port of this machine until Ctrl-C. Without a file, type a theory
there or drop one on it.)";

inline constexpr char kHealth[] = R"(Example:
  modelstream health --server 127.0.0.1:50051)";

}  // namespace modelstream::cli::help
