import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from indm2_streaming.records.arrays import ArrayParameters
from indm2_streaming.records.event_time import NewestTimes

UNITS = ["coal", "gas"]
ARRAYS = ArrayParameters.from_shapes({"power": [2, UNITS]})

numbers = st.integers(0, 9).map(float)
rows = st.lists(numbers, min_size=2, max_size=2)
writes = st.tuples(st.just(...), numbers | st.lists(rows, min_size=2, max_size=2)) | st.tuples(
    st.tuples(st.integers(0, 1), st.integers(0, 1)), numbers
)


def name_of(index):
    return "power" if index is ... else f"power[{index[0]},{UNITS[index[1]]}]"


@given(st.lists(writes, max_size=8), st.randoms(use_true_random=False), st.integers(1, 8))
def test_writes_in_any_order_and_batches_end_as_numpy_applies_them_in_time(writes, rng, size):
    expected, held = np.full((2, 2), -1.0), np.full((2, 2), -1.0)
    for index, value in writes:
        expected[index] = value
    indices = {name_of(index): index for index in (..., *np.ndindex(2, 2))}
    arrivals, times = rng.sample(list(enumerate(writes)), len(writes)), NewestTimes()
    for start in range(0, len(arrivals), size):
        batch = sorted(arrivals[start : start + size], key=lambda arrival: arrival[0])
        by_name = {name_of(index): (time, value) for time, (index, value) in batch}
        for name, value in ARRAYS.assemble(times.admit(ARRAYS.latest(by_name))).items():
            held[indices[name]] = value
    assert held.tolist() == expected.tolist()


def test_an_element_wins_over_the_list_in_its_own_record_and_all_of_them_make_a_list():
    elements = ARRAYS.expand({"power[0,gas]": 9, "t": 5, "power": [[1, 2], [3, 4]]})
    assert ARRAYS.assemble(elements) == {"t": 5, "power": [[1, 9], [3, 4]]}
