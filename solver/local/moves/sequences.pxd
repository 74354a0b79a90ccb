# The positions from `start` up to `end`, and whether they are gone through backwards.
ctypedef struct Stretch:
    int start
    int end
    bint is_turned
