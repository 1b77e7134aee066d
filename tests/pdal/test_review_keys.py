from pathlib import Path

from qgis_profile import Profile
from review_cases import review_and_be_killed


def test_a_review_by_keys_survives_a_kill_in_this_qgis_too():
    review_and_be_killed(Profile.with_zip(Path("profile")))
