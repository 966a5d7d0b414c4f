import planner
from planner.ui.workspace import Workspace


def opened(**address):
    return Workspace.from_address({"study": "teaching"} | address)


def test_a_moved_price_holds_the_scale_until_it_is_made_the_studys_own(teaching):
    workspace, dearer = opened(), {"costs.rejuvenate": 90_000}
    workspace.change(dearer)
    held = planner.plan(planner.pin_scale(teaching).with_settings(dearer))
    for own in (workspace, Workspace.from_address(workspace.address())):
        assert planner.plan(own.study).scale.as_setting() == held.scale.as_setting()
    workspace.make_own()
    assert (workspace.base.settings.costs.rejuvenate, workspace.study.settings.ranking.pinned) == (90_000, None)
    assert planner.plan(workspace.study).scale.as_setting() != held.scale.as_setting()


def test_an_address_without_the_hold_means_what_it_did_in_the_first_release():
    assert opened(**{"costs.rejuvenate": "90000"}).study.settings.ranking.pinned is None


def test_a_scale_on_the_papers_prices_is_never_held(teaching):
    workspace = opened()
    workspace.open_unsaved(teaching.with_settings({"costs": None}))
    workspace.change({"costs.replace": 200_000})
    assert workspace.study.settings.ranking.pinned is None


def test_a_what_if_is_saved_without_its_held_scale():
    workspace = opened()
    workspace.change({"aging.slope": 0.004})
    workspace.save("Steeper", overwrite=False)
    assert (workspace.base.settings.aging.slope, workspace.study.settings.ranking.pinned) == (0.004, None)


def test_reset_resets_after_a_table_was_edited(teaching):
    workspace = opened(budget="5")
    workspace.edit_tables(planner.load_study("urban94").tables)
    assert workspace.study.settings.budget == 5
    workspace.reset()
    assert (workspace.study.settings.budget, len(workspace.study.sections) > 90) == (teaching.settings.budget, True)


def test_a_refused_value_changes_nothing():
    workspace = opened(budget="5")
    workspace.change_if_valid({"years": 2.5})
    assert (workspace.overrides, workspace.error) == ({"budget": 5}, None)
    assert "was not taken" in workspace.notices[0]
