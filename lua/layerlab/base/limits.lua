-- docs/reference/limits.md states these.
return {
  N = 1 << 22,
  M = 1 << 26,
  eps_values = 10000,
  list_length = 1000000,
  points = 4000000,
  values = 20000000,
  species = 64, -- MOST_SPECIES in src/problem/problem.h
  delays = 16, -- MOST_PROBES there
  threads = 256,
  kept_bytes = 1 << 30,
  source_bytes = 16 << 20,
  table_bytes = 64 << 20,
  record_bytes = 256 << 20,
  nesting = 100,
  equation_bytes = 4000,
  equation_depth = 40,
  tightest_tol = 1e-14,
}
