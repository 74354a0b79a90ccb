from solver.engine.words cimport Ints, i64

# Rows of two tables have the same key where they agree on the shared variables.
ctypedef struct Join:
    int other
    Ints my_keys
    Ints their_keys

ctypedef struct Listed:
    # The rows that others must agree with, and those that support values: both ValidRows.
    void* offered
    void* kept
    # How many rows were offered when the joins were last made.
    i64 joined_count
    int join_count
    Join* joins
