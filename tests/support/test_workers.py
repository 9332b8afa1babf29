"""Tasks on several workers come back in order, and may be given up without a complaint."""

import time
import warnings
from functools import partial

from lifebayes.support import workers


def test_workers_leave_the_warning_filters_alone_and_stop_in_silence():
    tasks = [partial(pow, 2, k) for k in range(3)] + [partial(time.sleep, 60)] * 4
    results = workers.results(iter(tasks), len(tasks), 2, None)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        filters = warnings.filters
        assert [next(results) for _ in range(3)] == [1, 2, 4]
        assert warnings.filters is filters
        results.close()
    assert not [each for each in caught if each.category is UserWarning]
