modelstream_layer(planner
  SOURCES circuits.cc count.cc find.cc inspect.cc listing.cc offer.cc plan_all.cc plan_minimal.cc
          plan_ranked.cc plan_ranked_minimal.cc situation.cc split.cc
          add_up.cc keep_circuits.cc memo.cc
          minimal_goal.cc plan_minimal_horn.cc
          plan_conflicts.cc
  USES modelstream_enumerate modelstream_legacy)
