# Integer types and bitsets over 64-bit words.

ctypedef long long i64
ctypedef unsigned long long u64
ctypedef unsigned int u32
ctypedef i64* Longs
ctypedef u64* Words
ctypedef int* Ints
ctypedef char* Flags

cdef extern from *:
    int lowest_bit "__builtin_ctzll" (u64) noexcept nogil
    int leading_zeros "__builtin_clzll" (u64) noexcept nogil
    int popcount "__builtin_popcountll" (u64) noexcept nogil
    # Beyond every value that a variable can take.
    const i64 INFINITY "(1LL << 62)"


cdef inline int words_for(i64 bits) noexcept:
    return <int>((bits + 63) >> 6)

cdef inline u64 bit(int index) noexcept:
    return (<u64>1) << (index & 63)

cdef inline bint test_bit(Words bits, int index) noexcept:
    return (bits[index >> 6] >> (index & 63)) & 1

cdef inline void set_bit(Words bits, int index) noexcept:
    bits[index >> 6] |= bit(index)

cdef inline void clear_bit(Words bits, int index) noexcept:
    bits[index >> 6] &= ~bit(index)

cdef inline void clear_words(Words bits, int words) noexcept:
    cdef int w
    bits[0] = 0
    for w in range(1, words):
        bits[w] = 0

cdef inline void copy_words(Words target, Words source, int words) noexcept:
    cdef int w
    target[0] = source[0]
    for w in range(1, words):
        target[w] = source[w]

cdef inline int count_bits(Words bits, int words) noexcept:
    cdef int w, total = popcount(bits[0])
    for w in range(1, words):
        total += popcount(bits[w])
    return total

cdef inline bint overlap(Words a, Words b, int words) noexcept:
    cdef int w
    for w in range(words):
        if a[w] & b[w]:
            return True
    return False

# Whether `a` has a bit that `b` lacks.
cdef inline bint exceeds(Words a, Words b, int words) noexcept:
    cdef int w
    for w in range(words):
        if a[w] & ~b[w]:
            return True
    return False

# The first set bit at or after `index`, or -1.
cdef inline int next_bit(Words bits, int words, int index) noexcept:
    cdef int w = index >> 6
    if w >= words:
        return -1
    cdef u64 word = bits[w] & ~(bit(index) - 1)
    while word == 0:
        w += 1
        if w == words:
            return -1
        word = bits[w]
    return (w << 6) + lowest_bit(word)

# The last set bit at or before `index`, or -1.
cdef inline int previous_bit(Words bits, int index) noexcept:
    if index < 0:
        return -1
    cdef int w = index >> 6
    cdef u64 word = bits[w] & ((bit(index) << 1) - 1)
    while word == 0:
        w -= 1
        if w < 0:
            return -1
        word = bits[w]
    return (w << 6) + 63 - leading_zeros(word)

cdef inline i64 floor_div(i64 a, i64 b) noexcept:
    cdef i64 q = a // b
    return q - 1 if q * b != a and (a < 0) != (b < 0) else q

cdef inline i64 ceil_div(i64 a, i64 b) noexcept:
    return -floor_div(-a, b)

# Sorts `order` by `keys[order[i]]`. Shell sort: nearly sorted input, the usual case, takes few moves.
cdef inline void sort_by(Ints order, int count, Longs keys) noexcept:
    cdef int i, j, item, gap = 1
    while gap < count // 24:
        gap = 3 * gap + 1
    while gap > 0:
        for i in range(gap, count):
            item = order[i]
            j = i
            while j >= gap and keys[order[j - gap]] > keys[item]:
                order[j] = order[j - gap]
                j -= gap
            order[j] = item
        gap //= 3

# The first position of a sorted array whose value is not below `value`, or `count`.
cdef inline int first_at_least(Longs ascending, int count, i64 value) noexcept:
    cdef int middle, low = 0
    while low < count:
        middle = (low + count) >> 1
        if ascending[middle] < value:
            low = middle + 1
        else:
            count = middle
    return low
