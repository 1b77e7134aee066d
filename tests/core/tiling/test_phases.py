import pytest

from forestline.core.tiling.phases import Phase, Phases

READING, EXTRA, WRITING = Phase("Reading", 6), Phase("Extra", 2), Phase("Writing", 2)


def test_phases_share_the_bar_by_cost_and_an_unplanned_one_takes_from_what_is_left():
    phases, starts = Phases(), []
    phases.plan([READING, WRITING])
    for phase in (READING, EXTRA, WRITING):
        phases.begin(phase)
        starts.append(phases.percent)
    assert starts == pytest.approx([0, 99 * 6 / 8, 99 * 7 / 8])


def test_a_phase_that_runs_over_its_cost_does_not_pass_its_end():
    phases, ends = Phases(), []
    phases.plan([READING, WRITING])
    phases.begin(READING)
    for _ in range(9):
        _, phases.percent = phases.next_pass(1)
        ends.append(phases.percent)
    assert ends[2] == pytest.approx(99 * 3 / 8)
    assert ends == sorted(set(ends))
    assert ends[-1] < 99 * 6 / 8
