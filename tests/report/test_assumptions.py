from planner.report.assumptions import named_settings, settings_in_force


def test_the_board_reads_a_fraction_in_percent(teaching):
    study = teaching.with_settings({"aging.multiplier": 0.62374, "inflation": 0.03})
    named = dict(named_settings(study, settings_in_force(study)).rows.to_numpy())
    assert (named["Scale all curves to"], named["Inflation"]) == ("62.37%", "3%")
