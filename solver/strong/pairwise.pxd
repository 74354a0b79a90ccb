from solver.engine.words cimport Ints

# Another constraint that shares two or more variables.
ctypedef struct Overlap:
    int other
    int shared
    Ints mine
    Ints theirs

ctypedef struct Member:
    void* supports
    int overlap_count
    Overlap* overlaps
    # By position, `record_size` indexes for each value: the tuples that kept it last.
    Ints* records
    int record_size
