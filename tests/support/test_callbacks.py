import ctypes
import sys
import threading

import pytest

import lifebayes as lb
from lifebayes.support.callbacks import Residence


def count_states():
    api = ctypes.PyDLL(None)
    head, following = api.PyInterpreterState_ThreadHead, api.PyThreadState_Next
    for function in (api.PyInterpreterState_Get, head, following):
        function.restype = ctypes.c_void_p
    state, count = head(ctypes.c_void_p(api.PyInterpreterState_Get())), 0
    while state:
        state, count = following(ctypes.c_void_p(state)), count + 1
    return count


@pytest.mark.skipif(sys.platform == "win32", reason="it looks into the interpreter by dlopen")
@pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")
def test_nutpies_threads_keep_one_state_for_a_chain_and_leave_none_behind(monkeypatch):

    own, seen, count = threading.local(), [], Residence.count

    def counted(self):
        own.calls = getattr(own, "calls", 0) + 1  # it lives as long as the thread's state
        seen.append(own.calls)
        count(self)

    def fit():
        lb.fit(lb.Sample.complete([1, 2, 4, 7]), "exponential", draws=300, tune=100, seed=1)

    fit()
    before = count_states()
    monkeypatch.setattr(Residence, "count", counted)
    fit()
    assert seen == [*range(1, 401)] * 4
    assert count_states() <= before
