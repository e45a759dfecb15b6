"""The compile cache and Numba's own switches, in processes of their own."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import llvmlite
import numba
import pytest

import er_cli
from er_cli.jit import cache
from er_cli.jit.cache import cache_folder, entry_for
from er_cli.jit.calls import kernel_arguments
from er_cli.jit.compiler import kept, machine_code
from er_cli.jit.structs import Struct
from er_cli.rules import cubic
from tests.conftest import finish, start, write
from tests.samples import SM


@pytest.mark.sweep
def test_a_damaged_or_unwritable_entry_is_compiled_again():
    rules = ("cubic", "schwindt", "table1")
    er_cli.solve(er_cli.read_instance(write("x.sm", SM)), "+".join(rules))
    Path("cache").mkdir()
    for pattern in ("*depth_first*", *(f"*.{rule}.*" for rule in rules)):
        for entry in cache_folder().glob(pattern):
            shutil.copy(entry, "cache")
    for entry in Path("cache").glob("*.cubic.*"):
        entry.write_bytes(b"")
    for entry in Path("cache").glob("*.schwindt.*"):
        entry.write_bytes(entry.read_bytes()[:-20] + bytes(20))
    for entry in Path("cache").glob("*.table1.*"):
        entry.unlink()
        entry.mkdir()  # not even root can write a file there
    for compiled in (rules, ("table1",)):
        process = start("solve", "x.sm", "--solver", "+".join(rules), env=os.environ | {"ER_BENCH_CACHE": "cache"})
        output, messages = finish(process)
        assert "optimal, makespan 6" in output
        assert sorted(line.split()[3] for line in messages.splitlines() if "Compiling" in line) == list(compiled)


def test_a_home_that_is_not_writable_is_still_read(monkeypatch):
    arguments = kernel_arguments(Struct(), False)
    machine_code(cubic.VARIANTS[0].kernel, arguments, "cubic")
    monkeypatch.setenv("ER_BENCH_CACHE", str(cache_folder()))
    monkeypatch.setattr(cache, "cache_folder", Path)  # as when it falls back on an empty folder
    assert kept(entry_for(cubic.VARIANTS[0].kernel, arguments), "cubic", lambda: pytest.fail("compiled again"))


def test_ctrl_c_inside_a_callback_from_llvm_is_not_lost():
    def finalize_object():
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()

    with pytest.raises(KeyboardInterrupt):
        kept(None, "nothing", finalize_object)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(("owner", "name"), [(numba.config, "ENABLE_AVX"), (llvmlite, "__version__")])
def test_an_entry_is_named_for_the_compiler_and_its_settings(owner, name, monkeypatch):
    before = entry_for(machine_code, ())
    monkeypatch.setattr(owner, name, "another")
    assert entry_for(machine_code, ()) != before


def test_disabling_the_compiler_is_refused_in_words():
    process = start("solve", write("x.sm", SM), env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert "NUMBA_DISABLE_JIT is set" in finish(process, 2)[1]


def test_a_depth_first_search_does_not_load_the_learning_one():
    code = "import er_cli, sys; er_cli.check('tt', [0], [1], [1], [1], 1); print('learning' in str(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
