"""The default number of threads heeds a container's CPU quota."""

import pytest

from hmmtag._util import threads
from hmmtag._util.threads import quota_in_cores

V2 = "30 25 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw\n"
V1 = (
    "31 25 0:27 /docker/a /cg/set rw - cgroup cgroup rw,cpuset\n"
    "32 25 0:28 /docker/a /cg/c\\040pu rw - cgroup cgroup rw,cpu,cpuacct\n"
)
IN_V1 = "5:cpuset:/\n4:cpu,cpuacct:/docker/a\n0::/\n"


def version_1(quota):
    return {"c pu/cpu.cfs_quota_us": f"{quota}\n", "c pu/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "mounts", "files", "expected"),
    [
        ("0::/\n", V2, {"cpu.max": "200000 100000\n"}, 2),
        ("0::/\n", V2, {"cpu.max": "150000 100000\n"}, 2),
        ("0::/\n", V2, {"cpu.max": "1000 100000\n"}, 1),
        ("0::/\n", V2, {"cpu.max": "max 100000\n"}, None),
        ("0::/a/b\n", V2, {"a/cpu.max": "3 1", "a/b/cpu.max": "max 1", "c/cpu.max": "1 1"}, 3),
        ("0::/a/b\n", V2, {"a/cpu.max": "3 1", "a/b/cpu.max": "2 1"}, 2),
        (IN_V1, V1, version_1(400000), 4),
        (IN_V1, V1 + V2, version_1(250000), 3),
        (IN_V1, V1, version_1(-1), None),
        ("0::/\n", V2, {"cpu.max": "5 0"}, None),
        ("0::/\n", V2, {"cpu.max": ""}, None),
        ("nonsense", V2, {}, None),
        ("0::/\n", "1 - cgroup2", {}, None),
    ],
)
def test_the_quota_is_read(tmp_path, groups, mounts, files, expected):
    contents = {f"cg/{name}": text for name, text in files.items()}
    for name, text in {
        "proc/self/cgroup": groups,
        "proc/self/mountinfo": mounts,
        **contents,
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert quota_in_cores(str(tmp_path)) == expected


def test_a_system_without_control_groups_has_no_quota(tmp_path):
    assert quota_in_cores(str(tmp_path)) is None


@pytest.mark.parametrize(("quota", "expected"), [(None, 6), (2, 2), (64, 6)])
def test_only_the_default_is_lowered(monkeypatch, quota, expected):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(6), raising=False)
    monkeypatch.setattr(threads, "quota_in_cores", lambda: quota)
    assert (threads.count_threads(None), threads.count_threads(5)) == (expected, 5)
