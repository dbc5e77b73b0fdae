"""SplitMix64 and xoshiro256++ from their specifications, to replay `random_sequential`'s picks."""

_MASK = 2**64 - 1
_PICKS = 5


def splitmix(state):
    while True:
        state = (state + 0x9E3779B97F4A7C15) & _MASK
        z = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & _MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & _MASK
        yield z ^ z >> 31


def _rotated(value, by):
    return (value << by | value >> 64 - by) & _MASK


def xoshiro(a, b, c, d):
    while True:
        yield (_rotated((a + d) & _MASK, 23) + a) & _MASK
        shifted = b << 17 & _MASK
        c ^= a
        d ^= b
        b ^= c
        a ^= d
        c ^= shifted
        d = _rotated(d, 45)


def _below(limit, numbers):
    """Canon's method on the upper halves of 64-bit numbers."""
    value, fraction = divmod((next(numbers) >> 32) * limit, 2**32)
    if fraction > 2**32 - limit:
        value += (fraction + ((next(numbers) >> 32) * limit >> 32)) >> 32
    return value


def picks(seed, replicate, step, count):
    key = 0
    for number in (seed, replicate, _PICKS, step):
        key = next(splitmix(key ^ number))
    seeds = splitmix(key)
    numbers = xoshiro(*(next(seeds) for _ in range(4)))
    return [_below(count, numbers) for _ in range(count)]


def _hilbert(x, y, bits):
    number = 0
    for bit in reversed(range(bits)):
        right, up = x >> bit & 1, y >> bit & 1
        number = number << 2 | (3 * right) ^ up
        if not up:
            x, y = (~y, ~x) if right else (y, x)
    return number


def pick_order(x, y, side, bits=24):
    """Picks count the living plants along a Hilbert curve."""
    scale = (2**bits - 1) / side
    return sorted(range(len(x)), key=lambda i: _hilbert(int(x[i] * scale), int(y[i] * scale), bits))
