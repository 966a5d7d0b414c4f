"""Placing the switches, breakers and open points on the sections."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from planner.importing.account import Account
from planner.importing.mapping.cells import Row
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.meanings import BREAKER, EARTHING, JOINT, OPEN, REMOTE, SOURCE, SWITCH, Holds, Join
from planner.importing.network.assemble import ReadTables, is_out_of_use
from planner.importing.network.grid import FROM, TO, Grid, Line, link, ratings_in, unused_id
from planner.importing.network.loops import busbars
from planner.importing.recipe import LEAVE_OUT, Choice, Recipe, Step, first_rows
from planner.text import count, listing
from planner.words.concepts import header_concepts, value_concepts

AS_LISTED = "only those listed"
AT_EVERY_NODE = "at every node"
AT_LISTED_NODES = "at every node but joints"
AT_LOADS = "at nodes with load"
_ASSUMED = {
    AT_EVERY_NODE: "each section is taken to have one at both ends",
    AT_LISTED_NODES: "each section is taken to have one at both ends, except at a joint",
    AT_LOADS: "they are taken to be at the nodes with customers or load, and nowhere else",
    AS_LISTED: "none is assumed, so a fault waits for its repair on all that is behind the breaker",
}
_OPEN_AT = "Open switches that are given by their node alone. Which section does each open?"
ALL_OF_THEM, THE_SPUR = "all of them", "what branches off"
_PROTECTS = (
    f'Breakers or fuses on a junction. Which section does each protect: "{THE_SPUR}", "{ALL_OF_THEM}", or one id?'
)

Terminal = tuple[Line, int]  # a line and one of its ends


def with_devices_apart(tables: ReadTables) -> ReadTables:
    """Return the tables, with each layer that mixes switches and other points split into two."""
    apart = []
    for layout, rows in tables:
        if layout.holds is not Holds.NODES or "device" not in layout.columns:
            apart.append((layout, rows))
            continue
        devices = {row: None for row in rows if row.values.get("device") in (SWITCH, BREAKER)}
        # A ring main unit is a station as well.
        points = [row for row in rows if row not in devices or _is_also_a_node(row)]
        copies = [replace(row, values=dict(row.values)) for row in devices]
        for row in copies:
            if row.shape is not None and "node" in row.values:
                row.values["switch"] = row.values.pop("node")
        apart += [(layout, points), (replace(layout, holds=Holds.SWITCHES), copies)]
    return apart


def without_earthing(tables: ReadTables, account: Account) -> ReadTables:
    """Return the tables without earthing switches, which are normally open but separate no sections."""
    earthing = [row for layout, rows in tables for row in rows if _is_for_earthing(row, layout)]
    for row in earthing:
        account.leave_out_row(row.origin, "as it is an earthing switch")
    left_out = set(earthing)
    return [(layout, [row for row in rows if row not in left_out]) for layout, rows in tables]


def _is_for_earthing(row: Row, layout: Layout) -> bool:
    if "device" in layout.columns:
        return row.values.get("device") == EARTHING
    return "earthing" in value_concepts(layout.table.stem)


def _is_also_a_node(row: Row) -> bool:
    has_figures = any(row.values.get(name) for name in ("customers", "load", "capacity"))
    return has_figures or SOURCE in (row.values.get("source"), row.values.get("kind"))


def add_switch_links(grid: Grid, tables: ReadTables) -> None:
    """Add a link for each switch that is a branch between two nodes."""
    taken = {line.id for line in grid.lines}
    for layout, rows in tables:
        for row in rows if _is_of_links(layout) else ():
            ends = [row.values.get("from_node", ""), row.values.get("to_node", "")]
            name = unused_id(row.values.get("switch") or f"switch {'-'.join(ends)}", taken)
            if is_out_of_use(row):
                grid.account.leave_out("link", "out of use", name)
                continue
            line = link(name, row.origin, ends, _is_open(row, layout))
            line.is_switch, line.breaker_at[FROM] = True, _is_breaker(row, layout) and not line.is_open
            line.remote_at = [_is_remote(row)] * 2
            line.ratings = ratings_in(row)
            line.put_device(None if "state" in layout.columns else row, TO)
            line.limit_transfer(row.values.get("transfer_limit"))
            grid.lines.append(line)
            taken.add(name)


def _is_of_links(layout: Layout) -> bool:
    return layout.join is Join.OWN_ROWS and "to_node" in layout.columns and "section" not in layout.columns


def _is_open(row: Row, layout: Layout) -> bool:
    """Return whether the switch is open: by its state, or else by a name like "open points" or "open node"."""
    if "state" in layout.columns:
        return row.values.get("state") == OPEN
    return any("open" in header_concepts(name) for name in (layout.table.stem, layout.columns.get("to_node", "")))


def _is_remote(row: Row) -> bool:
    return row.values.get("control") == REMOTE


def _is_breaker(row: Row, layout: Layout) -> bool:
    if "device" in layout.columns:
        return row.values.get("device") == BREAKER
    return "breaker" in header_concepts(layout.table.stem)


def put_switches_on_sections(grid: Grid, tables: ReadTables, recipe: Recipe) -> list[set[str]]:
    """Place the switches, and return the nodes at each one that the files say is normally closed, breakers excepted."""
    if not tables:
        return []
    finder = _TerminalFinder(grid, recipe)
    closed = [
        set(line.ends) for line in grid.lines if line.is_switch and _is_closed_switch(line) and not any(line.device_at)
    ]
    unplaced = []
    for layout, rows in tables:
        for row in () if _is_of_links(layout) else rows:
            if is_out_of_use(row):
                grid.account.leave_out_row(row.origin, "out of use")
                continue
            is_open, is_breaker = _is_open(row, layout), _is_breaker(row, layout)
            terminals = finder.terminals(row, is_open)
            if is_breaker and not is_open and row.shape is not None and len(terminals) > 2:
                terminals = _protected_terminals(grid, terminals, row, recipe)
            unplaced += [row] * (not terminals)
            if "state" in layout.columns and not is_open and not is_breaker:
                closed.append({line.ends[end] for line, end in terminals})
            for line, end in terminals:
                line.switch_at[end] = True
                line.breaker_at[end] |= is_breaker
                line.remote_at[end] |= _is_remote(row)
                # A fuse that names only its node may be that of a transformer there.
                line.ratings += ratings_in(row) if len(terminals) == 1 or not is_breaker else ()
            if terminals and "state" not in layout.columns:
                line, end = terminals[-1]
                line.put_device(row, end)
            if is_open and terminals:
                line, end = terminals[-1]
                # Where the section's own row says that it is open, the switch says at which end.
                line.open_at[1 - end] &= (line, 1 - end) in finder.opened
                line.open_at[end] = True
                finder.opened.add((line, end))
                line.limit_transfer(row.values.get("transfer_limit"))
    _leave_out_unplaced(grid, unplaced, sum(len(rows) for _, rows in tables), recipe)
    return closed


def _is_closed_switch(line: Line) -> bool:
    return not line.is_open and not any(line.breaker_at)


def _protected_terminals(grid: Grid, terminals: list[Terminal], row: Row, recipe: Recipe) -> list[Terminal]:
    """Ask which terminals a fuse on a junction protects. Suggest the spur's: one on the trunk would hide faults."""
    from planner.importing.network.geometry import branching_off

    node = row.values["node"]
    if grid.nodes[node].role == SOURCE:
        return terminals
    by_answer = {ALL_OF_THEM: terminals} | {line.id: [(line, end)] for line, end in terminals}
    if all(line.route is not None for line, _ in terminals):
        spurs = branching_off([line.route if end == FROM else line.route.reverse() for line, end in terminals])
        by_answer = {THE_SPUR: [terminals[spur] for spur in spurs]} | by_answer
    key = ("network", "protects", row.values.get("switch") or f"row {row.origin.row}")
    about = f"Where {listing(line.id for line, _ in terminals)} meet."
    return by_answer[
        recipe.ask(
            Choice(Step.NETWORK, key, about, tuple(by_answer), topic=_PROTECTS, rows=(row.origin,)),
            next(iter(by_answer)),
        )
    ]


class _TerminalFinder:
    def __init__(self, grid: Grid, recipe: Recipe) -> None:
        self.recipe, self.at_node, self.with_demand = recipe, grid.lines_at(), grid.nodes_with_demand
        self.opened: set[Terminal] = set()
        self.pieces = defaultdict(list)
        for line in grid.lines:
            self.pieces[line.cable].append(line)

    def terminals(self, row: Row, is_open: bool) -> list[Terminal]:
        """Return the section ends that the row's switch is on. An open switch opens the last of them."""
        values = row.values
        node: str = values.get("node") or values.get("from_node", "")
        at_node = [(line, line.end_at(node)) for line in self.at_node.get(node, ())]
        if "section" in values:
            if node:
                return [(line, end) for line, end in at_node if line.cable == values["section"]]
            return sorted(self._outer_ends(self.pieces.get(values["section"], [])), key=lambda terminal: terminal[1])
        if "to_node" in values:
            far_ends = {line.cable for line in self.at_node.get(values["to_node"], ())}
            return [(line, end) for line, end in at_node if line.cable in far_ends]
        if "line" in values:  # the one that it is drawn on, which may have been cut since
            return [(line, end) for line, end in at_node if line.cable == values["line"].cable][:1]
        if not is_open or len(at_node) < 2 or (len(at_node) == 2 and node not in self.with_demand):
            return at_node
        options = tuple(line.id for line, _ in at_node)
        key = ("network", "open_at", node)
        choice = Choice(Step.NETWORK, key, f"Row {row.origin.row}.", options, topic=_OPEN_AT, rows=(row.origin,))
        opened = self.recipe.ask(choice)
        return sorted(at_node, key=lambda terminal: terminal[0].id == opened)

    @staticmethod
    def _outer_ends(pieces: Sequence[Line]) -> Iterator[Terminal]:
        for line in pieces:
            for end in (FROM, TO):
                if sum(line.ends[end] in other.ends for other in pieces) == 1:
                    yield line, end


def _leave_out_unplaced(grid: Grid, rows: Sequence[Row], rows_in_all: int, recipe: Recipe) -> None:
    gone = {name for entry in grid.account.left_out for name in entry.names if entry.noun == "section"}
    if strays := [row for row in rows if row.values.get("section") not in gone]:
        about = (
            f"{count(len(strays), 'row')} of {strays[0].origin.file} "
            f"({listing((row.origin.row for row in strays), 5)}) "
            "put a switch on no section of the network. Check that table's columns, or leave these out."
        )
        choice = Choice(Step.NETWORK, ("network", "unplaced_switches"), about, (LEAVE_OUT,), rows=first_rows(strays))
        recipe.ask(choice, LEAVE_OUT if 2 * len(strays) < rows_in_all else None)
    for row in rows:
        grid.account.leave_out_row(row.origin, "as its switch is on no section")


def fold_switch_links(grid: Grid) -> None:
    """Replace each switch link that reaches a section over an auxiliary node by a switch at that section's end."""
    if not any(line.is_switch for line in grid.lines):
        return
    with_demand, at_node = grid.nodes_with_demand, grid.lines_at()
    folded = set()
    for name, lines in at_node.items():
        switches = [line for line in lines if line.is_switch and line not in folded]
        if len(lines) != 2 or len(switches) != 1 or grid.nodes[name].role != JOINT or name in with_demand:
            continue
        (switch,), (section,) = switches, [line for line in lines if line is not switches[0]]
        station = switch.other_end(name)
        if section.is_link or station in section.ends:
            continue
        end = section.end_at(name)
        section.ends[end], section.switch_at[end] = station, True
        section.breaker_at[end] |= any(switch.breaker_at)
        section.remote_at[end] |= any(switch.remote_at)
        section.open_at[end] |= switch.is_open
        section.ratings += switch.ratings
        section.put_device(switch.device_at[TO], end)
        section.limit_transfer(switch.values.get("transfer_limit"))
        at_node[station][at_node[station].index(switch)] = section
        folded.add(switch)
        del grid.nodes[name]
    grid.lines = [line for line in grid.lines if line not in folded]
    if folded:
        grid.account.notes.append(
            f"{len(folded):,} of the switches are put on the ends of their sections, in place of as many "
            "auxiliary nodes."
        )


def assume_other_switches(grid: Grid, recipe: Recipe, closed: list[set[str]], lists_stations: bool) -> None:
    """Assume switches at the section ends that no file describes, unless the files list those along the feeders.

    `closed` has the nodes at each closed switch. `lists_stations` says that a listed node without load is a station.
    """
    unknown = [(line, end) for line in grid.lines for end in (FROM, TO) if line.switch_at[end] is None]
    if not unknown:
        return
    # A table that gives no states may list only the open points.
    closed = closed + [
        {end for end, device in zip(line.ends, line.device_at, strict=True) if device}
        for line in grid.lines
        if _is_closed_switch(line)
    ]
    # A switch at a feeder's head, or in a part that is left out, says nothing of those along the feeders.
    at_heads = busbars(grid)
    lists_closed_ones = any(nodes & grid.nodes.keys() and not nodes & at_heads for nodes in closed)
    with_demand = grid.nodes_with_demand | at_heads
    unloaded = {line.ends[end] for line, end in unknown} - with_demand
    has_node_table = any(
        node.is_listed and node.id in with_demand and node.role != "source" for node in grid.nodes.values()
    )
    joints = {name for name in unloaded if grid.nodes[name].role == JOINT}
    unclear = unloaded - joints if has_node_table or grid.is_drawn else unloaded
    unclear -= {name for name, lines in grid.lines_at().items() if len(lines) == 1}  # A dead end isolates nothing.
    about = "Where the switches are that isolate a fault, beyond those that the files list."
    choice = Choice(Step.NETWORK, ("network", "switches"), about, (AT_LOADS, AT_LISTED_NODES, AT_EVERY_NODE, AS_LISTED))
    if lists_closed_ones:
        rule = recipe.offer(choice, AS_LISTED)
    elif not unclear or lists_stations:
        rule = recipe.offer(choice, AT_LISTED_NODES)
    elif any(closed) and recipe.is_complete:
        rule = recipe.settle(choice, AT_LOADS)
    else:
        about = (
            f"The files do not say where the switches are that isolate a fault. {count(len(unclear), 'node')} "
            f"with no load, such as {listing(sorted(unclear)[:3])}, could be switching stations, or only "
            "joints and poles."
        )
        rule = recipe.ask(replace(choice, about=about, rows=first_rows(map(grid.nodes.get, sorted(unclear)))), AT_LOADS)
    switched = {
        AT_EVERY_NODE: set(grid.nodes),
        AT_LISTED_NODES: grid.nodes.keys() - joints,
        AT_LOADS: with_demand,
        AS_LISTED: set(),
    }[rule]
    for line, end in unknown:
        line.switch_at[end] = line.ends[end] in switched
    if lists_closed_ones and rule == AS_LISTED:
        grid.account.notes.append("The files list closed switches, so no others are assumed.")
    else:
        rule = AT_EVERY_NODE if rule == AT_LISTED_NODES and not joints else rule
        grid.account.assumptions.append(f"Where the files give no switches, {_ASSUMED[rule]}.")
