import os

import pytest

from forestline.core.io.remote import cache


@pytest.fixture
def folders(tmp_path):
    """Four files of 100 bytes, each fetched a day after the one before."""
    found = [cache.folder_for(tmp_path, day) for day in range(4)]
    for day, folder in enumerate(found):
        cache.keep(folder / "piece", bytes(100))
        os.utime(folder, (1e9 + 86400 * day,) * 2)
    return found


@pytest.mark.parametrize(("room", "evicted"), [(400, 0), (399, 1), (200, 2), (100, 3), (0, 4)])
def test_the_oldest_files_go_first(tmp_path, folders, room, evicted):
    cache.trim(tmp_path, room)
    assert [folder for folder in folders if folder.exists()] == folders[evicted:]


def test_a_file_that_is_used_again_counts_as_new(tmp_path, folders):
    cache.folder_for(tmp_path, 0)
    cache.trim(tmp_path, 200)
    assert [folder.exists() for folder in folders] == [True, False, False, True]


def test_what_another_run_uses_stays_until_it_ends(tmp_path, folders):
    other = cache.Claims()
    other.add(folders[0])
    other.add(folders[2])
    (tmp_path / f"{folders[1].name}.claims").write_text(folders[1].name)  # Of a killed run.
    cache.trim(tmp_path, 0)
    assert [folder.exists() for folder in folders] == [True, False, True, False]
    other.close()
    cache.trim(tmp_path, 0)
    assert os.listdir(tmp_path) == ["lock"]
