"""The public functions may be called from threads, and leave the process as they found it."""

import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from flint import ctx

import qkdrate
from qkdrate.proof.balls import PRECISION, precisely
from tests.runs import counts_file, sampled
from tests.support import ENVIRONMENT

# In a fresh process, one thread asks for the limit while another has it, and then loads SciPy.
BLAS_PROGRAM = """
import json, os, threading, numpy
from threadpoolctl import threadpool_info
from qkdrate.threads import one_blas_thread

def threads():
    return sorted({info["num_threads"] for info in threadpool_info()})

def second():
    with one_blas_thread():
        has_entered.set()
        has_left.wait()
        import scipy.linalg
        seen["during"] = threads()

seen, environment = {"before": threads()}, dict(os.environ)
has_entered, has_left = threading.Event(), threading.Event()
thread = threading.Thread(target=second)
with one_blas_thread():
    thread.start()
    has_entered.wait(0.2)
has_left.set()
thread.join()
print(json.dumps(seen | {"after": threads(), "environment": environment == dict(os.environ)}))
"""


FIRST_USE_PROGRAM = """
import sys, warnings, qkdrate
from concurrent.futures import ThreadPoolExecutor

def parse(whole):
    for part in range(300):
        qkdrate.Settings("qubit-bb84", loss_db=f"{whole} + {part}/1000")

sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(len(qkdrate.__all__)) as pool:
    list(pool.map(lambda name: getattr(qkdrate, name), qkdrate.__all__))
    filters = list(warnings.filters)
    list(pool.map(parse, range(4)))
assert warnings.filters == filters
"""


@pytest.fixture
def eager_switching():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


def test_a_thread_that_leaves_does_not_take_the_precision_of_another():
    has_entered, has_left = threading.Event(), threading.Event()

    def second():
        with precisely():
            has_entered.set()
            has_left.wait()
            return ctx.prec

    with ctx.workprec(20), ThreadPoolExecutor(1) as pool:
        with precisely():
            precision = pool.submit(second)
            has_entered.wait(0.2)  # it gets in only if nothing keeps it out
        has_left.set()
        assert (precision.result(), ctx.prec) == (PRECISION, 20)


@pytest.mark.usefixtures("eager_switching")
def test_threads_get_the_answers_of_one_thread_at_any_precision_of_the_caller(tmp_path):
    keys = {"loss_db": "5,10,15", "qber": 0.01, "gamma": 0.1, "alpha_minus_1": 1e-4}
    points = qkdrate.load_settings("lim-2014", **keys)

    def answers(settings, name):
        result = qkdrate.key_rate(settings)
        certificate = qkdrate.write_certificate(result, tmp_path / name / str(settings.loss_db))
        counts = counts_file(certificate, sampled(result))
        qkdrate.write_table([result], tmp_path / f"{name}.csv", mode="append")
        return (
            result.key_length,
            qkdrate.verify_certificate(certificate).proved_length,
            qkdrate.key_length(certificate, counts, result.witness.error_correction_bits),
        )

    expected = [answers(settings, "alone") for settings in points]
    with ctx.workprec(10), ThreadPoolExecutor(3) as pool:
        assert list(pool.map(answers, points, ["together"] * 3)) == expected
        assert ctx.prec == 10
    assert len(qkdrate.read_table(tmp_path / "together.csv")) == 3


def test_the_blas_limit_covers_a_late_library_and_is_lifted_afterwards():
    unlimited = {name: v for name, v in ENVIRONMENT.items() if not name.endswith("_THREADS")}
    command = [sys.executable, "-c", BLAS_PROGRAM]
    seen = json.loads(
        subprocess.run(command, env=unlimited, capture_output=True, check=True).stdout
    )
    assert (seen["during"], seen["after"], seen["environment"]) == ([1], seen["before"], True)


def test_threads_may_be_the_first_to_use_the_package_and_leave_its_warning_filters_alone():
    command = [sys.executable, "-c", FIRST_USE_PROGRAM]
    run = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("text", ["1if 1else 2", "1.or 2", "0xfor 1", r"'\d'"])
def test_text_that_pythons_parser_would_warn_of_is_refused_in_silence(text, recwarn):
    with pytest.raises(qkdrate.InputError):
        qkdrate.Settings("qubit-bb84", loss_db=text)
    assert not recwarn
