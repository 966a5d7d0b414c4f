"""Handling cables that come in several rows, and cables that lie side by side."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, chain, pairwise

from planner.importing.mapping.evidence.network import marks_on
from planner.importing.mapping.meanings import JOINT
from planner.importing.network.grid import FROM, TO, Grid, Line, unused_id
from planner.importing.network.row_pieces import share_of_figures
from planner.importing.recipe import Choice, Origin, Recipe, Step, first_rows
from planner.lazy import nx
from planner.text import count, listing

ONE_CIRCUIT = "one circuit"
_SIDE_BY_SIDE = (
    f'Closed cables between the same two nodes. As "{ONE_CIRCUIT}" they are behind one breaker, so a fault on either '
    "takes out both. If they are a ring, say which is open."
)


def cut_into_pieces(line: Line, sizes: Sequence[float], between: Sequence[str] | None = None) -> list[Line]:
    """Return the line in pieces, which share its length and prices by `sizes`. The nodes `between` join them."""
    pieces = [line.copy() for _ in sizes]
    for piece, size in zip(pieces, sizes, strict=True):
        share = size / sum(sizes) if sum(sizes) else 1 / len(sizes)
        piece.length_km = None if line.length_km is None else line.length_km * share
        piece.values |= share_of_figures(line.values, share)
    for (before, after), node in zip(pairwise(pieces), between or [""] * (len(sizes) - 1), strict=True):
        _join(before, after, node, switch=None if line.switch_at == [None, None] else False)
    return pieces


@contextmanager
def one_line_for_each_row(grid: Grid) -> Iterator[None]:
    """Keep only the first piece of each drawn row within the block, and then give the others its ends and route.

    Where the route is split, each stretch gets its share of every piece, as nothing says where along it they lie.
    """
    first_of, others_of = dict[Origin, Line](), defaultdict[Origin, list[Line]](list)
    for line in (line for line in grid.lines if line.route is not None):
        if first_of.setdefault(line.origin, line) is not line:
            others_of[line.origin].append(line)
    set_aside = {line for lines in others_of.values() for line in lines}
    grid.lines = [line for line in grid.lines if line not in set_aside]
    yield
    stretches_of = defaultdict(list)
    for line in (line for line in grid.lines if line.origin in others_of):
        stretches_of[line.origin].append(line)
    beside = defaultdict(list)
    for origin, stretches in stretches_of.items():
        for other in others_of[origin]:
            pieces = cut_into_pieces(other, [stretch.length_km or 0 for stretch in stretches])
            for stretch, piece in zip(stretches, pieces, strict=True):
                piece.ends, piece.route = list(stretch.ends), stretch.route
                beside[stretch].append(piece)
    grid.lines = [piece for line in grid.lines for piece in (line, *beside.get(line, ()))]


def _join(before: Line, after: Line, node: str, switch: bool | None) -> None:
    for line, end in ((before, TO), (after, FROM)):
        line.ends[end], line.switch_at[end] = node, switch
        line.open_at[end] = line.breaker_at[end] = line.remote_at[end] = False


def number_namesakes(grid: Grid) -> None:
    """Number the lines that share an id: K1 and K1 become K1/1 and K1/2."""
    rows_with = Counter(line.id for line in grid.lines)
    taken, numbers = set(rows_with), Counter[str]()
    for line in grid.lines:
        if rows_with[name := line.id] > 1:
            numbers[name] += 1
            line.id = unused_id(f"{name}/{numbers[name]}", taken)
            taken.add(line.id)
    if numbers:
        grid.account.notes.append(
            f"Sections that share an id are numbered, as in {next(iter(numbers))}/1: {listing(numbers)}."
        )


def put_pieces_in_series(grid: Grid) -> None:
    """Connect in series the lines with the same cable id and the same ends, which are the pieces of one cable."""
    groups = defaultdict(list)
    for line in grid.lines:
        groups[line.cable, frozenset(line.ends)].append(line)
    cables = [lines for lines in groups.values() if len(lines) > 1]
    for lines in cables:
        _connect_in_series(grid, lines)
    if cables:
        names = listing(lines[0].cable for lines in cables)
        grid.account.notes.append(f"Pieces of one cable are put in a row, with no switch between them: {names}.")


def put_circuits_in_series(grid: Grid, recipe: Recipe) -> None:
    """Ask about parallel cables, and connect those behind one breaker in series, each with the sum of the ratings.

    For faults the two arrangements are the same: a fault on either cable takes out both.
    """
    groups = defaultdict(list)
    for line in grid.lines:
        if not (line.is_open or line.is_switch or grid.changes_over_time(line)):
            groups[frozenset(line.ends)].append(line)
    side_by_side = [lines for lines in groups.values() if len(lines) > 1 and not all(line.is_link for line in lines)]
    if not side_by_side:
        return
    marks = [marked.lines for marked in marks_on(list(chain(*side_by_side)), grid) if marked.is_beyond_doubt]
    joined = []
    for lines in side_by_side:
        name = " + ".join(sorted(line.id for line in lines))
        opening = {f"open {line.id}": line for line in lines}
        about = f"Between {listing(lines[0].ends)}."
        key, options = ("network", "side_by_side", name), (ONE_CIRCUIT, *opening)
        choice = Choice(Step.NETWORK, key, about, options, topic=_SIDE_BY_SIDE, rows=first_rows(lines))
        may_be_a_ring = any(0 < len(marked.intersection(lines)) < len(lines) for marked in marks)
        if opened := opening.get(recipe.ask(choice, None if may_be_a_ring else ONE_CIRCUIT)):
            opened.open_at[TO] = True
        if len(closed := [line for line in lines if not line.is_open]) > 1:
            together_kw = sum(line.rating_kw for line in closed)
            for line in closed:
                line.rating_kw = together_kw
            _connect_in_series(grid, closed)
            joined.append(name)
    if joined:
        grid.account.notes.append(f"Cables side by side are put in a row, with no switch between: {listing(joined)}.")


def _connect_in_series(grid: Grid, lines: Sequence[Line]) -> None:
    """Chain lines that have the same two ends through new joints, with their switches at the outer ends."""
    first, last = lines[0], lines[-1]
    for line in lines:
        if line.ends != first.ends:
            line.reverse()
    for end, outer in ((FROM, first), (TO, last)):
        stated = [line.switch_at[end] for line in lines if line.switch_at[end] is not None]
        outer.switch_at[end] = any(stated) if stated else None
        outer.breaker_at[end] = any(line.breaker_at[end] for line in lines)
        outer.remote_at[end] = any(line.remote_at[end] for line in lines)
        outer.open_at[end] = any(line.open_at[end] for line in lines)
    start, stop = (grid.nodes[name] for name in first.ends)
    is_one_route = (
        first.route is not None
        and first.route.length > 0
        and all(line.route is first.route and line.length_km for line in lines)
    )
    if is_one_route:
        _share_the_route(lines)
    for number, (before, after) in enumerate(pairwise(lines), 1):
        place = None
        if is_one_route:
            place = before.route.coords[-1][:2]
        elif start.place and stop.place:
            x, y = (a + (b - a) * number / len(lines) for a, b in zip(start.place, stop.place, strict=True))
            place = (x, y)
        joint = grid.add_node(f"{before.id} joint", before.origin, place=place)
        grid.nodes[joint].voltage_kv = start.voltage_kv
        grid.nodes[joint].values = {key: value for key, value in stop.values.items() if key == "from_year"}
        _join(before, after, joint, switch=False)


def _share_the_route(lines: Sequence[Line]) -> None:
    from shapely.ops import substring

    route, along_km = lines[0].route, [0.0, *accumulate(line.length_km or 0 for line in lines)]
    for line, (start_km, stop_km) in zip(lines, pairwise(along_km), strict=True):
        line.route = substring(route, start_km / along_km[-1], stop_km / along_km[-1], normalized=True)


def keep_one_open_point_a_cable(grid: Grid) -> None:
    """Leave each open cable open only at the end of its last piece. A register marks all its pieces as open."""
    with_demand, at_node = grid.nodes_with_demand, grid.lines_at()
    joints = {
        name
        for name, lines in at_node.items()
        if len(lines) == 2
        and name not in with_demand
        and (grid.nodes[name].role == JOINT or lines[0].cable == lines[1].cable)
    }
    runs = nx.Graph(tuple(at_node[joint]) for joint in sorted(joints))
    closed = 0
    for run in nx.connected_components(runs):
        opened = sorted((line for line in run if line.is_open), key=lambda line: (line.ends[TO] in joints, line.id))
        for line in opened[1:]:
            line.open_at[TO] = False
            opened[0].limit_transfer(line.values.pop("transfer_limit", None))
            closed += 1
    if closed:
        grid.account.notes.append(
            f"{count(closed, 'piece')} of open cables taken as closed, since a cable is open at one point."
        )
