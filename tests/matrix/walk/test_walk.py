"""The walk, on small kernels whose counts are known by construction."""

import pytest

from matrix.gpus import GPUS
from matrix.walk import assembly
from matrix.walk.machine import UndecidedError

THREADS = 128
CUDA = """
#define KERNEL extern "C" __global__ void
#define GLOBAL
#define SHARED __shared__
#define THREAD threadIdx.x
#define SYNC __syncthreads()
"""
OPENCL = f"""
#define KERNEL __kernel __attribute__((reqd_work_group_size({THREADS}, 1, 1))) void
#define GLOBAL __global
#define SHARED __local
#define THREAD get_local_id(0)
#define SYNC barrier(CLK_LOCAL_MEM_FENCE)
"""
SOURCE = """
#define REPEAT(n) _Pragma("unroll 1") for (int i = 0; i < (n); i++)
#define KERNEL_OF(name, ...) \\
  KERNEL name(int first, int count, int option, GLOBAL double *x, GLOBAL int *list) { \\
  const unsigned t = THREAD; double a = x[t]; __VA_ARGS__; x[t] = a; }
#define STEP a = fma(a, a, a)

KERNEL_OF(nested, REPEAT(5) { REPEAT(option) STEP; SYNC; })
KERNEL_OF(guarded, if (t < 40) REPEAT(option) STEP)
KERNEL_OF(uneven, REPEAT((int)(t/3%7 + (t*option >> 6) ^ 1)) STEP)
KERNEL_OF(dividing, a = 1/sqrt(a))
KERNEL_OF(either_side, if (list[t]) REPEAT(option) STEP; else REPEAT(2*option) a = a*a)
KERNEL_OF(listed_trips, REPEAT(list[t]) STEP)
KERNEL_OF(uniform_trips, REPEAT(list[0]) STEP)
KERNEL_OF(converging, while (a < 7) STEP)
KERNEL_OF(strided, SHARED double s[2048]; s[t] = a; SYNC; a = s[t*option])
KERNEL_OF(paired, SHARED double2 s[1024]; double2 p; p.x = a; p.y = -a;
  s[t] = p; SYNC; p = s[t*option]; a = p.x*p.y)
KERNEL_OF(gathered, SHARED double s[128]; s[t] = a; SYNC; a = s[list[t]])
"""


@pytest.fixture(scope="module", params=GPUS, ids=lambda gpu: gpu.arch)
def gpu(request):
    if reason := assembly.missing_tool(request.param.arch):
        pytest.skip(reason)
    return request.param


@pytest.fixture(scope="module")
def count(gpu, tmp_path_factory):
    """Gives a kernel's counts by class."""
    name, head = ("small.cu", CUDA) if gpu.arch.startswith("sm_") else ("small.cl", OPENCL)
    source = tmp_path_factory.mktemp("walk") / name
    source.write_text(head + SOURCE)
    text = assembly.assembly(source, gpu.arch)
    return lambda kernel, *options, threads=THREADS: gpu.machine(text, kernel, threads, options).count()[0]


def test_loops_count_by_their_trips(count):
    counts = count("nested", 3)
    assert (counts["fp64"], counts["global_loads"], counts["barriers"]) == (15 * THREADS, THREADS, 5)
    assert count("nested", 4)["issued"] >= counts["issued"] + 5 * 3 * THREADS  # A step, a test and a branch


def test_options_are_averaged(count):
    assert count("nested", 0, 1, 8)["fp64"] == pytest.approx(15 * THREADS)


def test_a_warp_issues_for_all_its_lanes_or_none(count):
    assert count("guarded", 9)["fp64"] == 9 * 64
    assert count("nested", 1, threads=100)["fp64"] == 5 * THREADS


def test_a_warp_loops_as_long_as_any_lane(count, gpu):
    trips, warp = [t // 3 % 7 + (t * 11 >> 6) ^ 1 for t in range(THREADS)], gpu.machine.WARP
    assert count("uneven", 11)["fp64"] == warp * sum(
        max(trips[t : t + warp]) for t in range(0, THREADS, warp)
    )


def test_division_and_roots_take_their_fast_paths(count):
    assert 8 * THREADS <= count("dividing", 0)["fp64"] <= 30 * THREADS


def test_a_branch_on_data_counts_both_sides(count):
    assert count("either_side", 4)["fp64"] == 12 * THREADS


@pytest.mark.parametrize("kernel", ["listed_trips", "uniform_trips", "converging"])
def test_a_loop_of_unknown_trips_is_refused(count, kernel):
    with pytest.raises(UndecidedError, match="unknown trips"):
        count(kernel, 0)


@pytest.mark.parametrize(("kernel", "size"), [("strided", 8), ("paired", 16)])
@pytest.mark.parametrize(("stride", "depth"), [(0, 1), (1, 1), (2, 2), (3, 1), (8, 8)])
def test_passes_through_the_banks_follow_width_and_stride(count, kernel, size, stride, depth):
    counts, passes = count(kernel, stride), THREADS * size // 128
    assert (counts["shared_stores"], counts["shared_loads"]) == (THREADS, THREADS)
    assert (counts["least_passes"], counts["passes"]) == (2 * passes, (1 + depth) * passes)
    assert not counts["unknown_passes"]


def test_unknown_shared_addresses_are_reported(count):
    assert count("gathered", 0)["unknown_passes"] == THREADS * 8 // 128
