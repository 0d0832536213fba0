"""The clusters of a run at one moment, to choose from."""

from collections.abc import Callable
from html import escape

import numpy as np
import panel_material_ui as pmui

from dbtsim_app.shell import Part, Visitor, guarded
from dbtsim_app.tabs.tree import words
from dbtsim_app.tabs.tree.bookmark import Bookmark
from dbtsim_app.tabs.tree.surface import Surface, button
from dbtsim_app.tabs.tree.svg import element
from dbtsim_core.base.arrays import Ints
from dbtsim_core.snapshots import Forest

PAGE = 100


class Clusters:
    """A frozen forest of at least one tree. Clusters are known by their place among its roots."""

    def __init__(self, forest: Forest, time: float, trials: int = 0) -> None:
        self.forest, self.time, self._trials = forest, time, trials
        roots, model = forest.roots, forest.model
        self.composition = forest.composition[roots]
        molecules = self.composition.sum(axis=1)
        bonds = np.bincount(forest.root[forest.n_molecules :])[roots]
        self.columns = {
            f"Size ({model.size_by or 'molecules'})": self.composition @ model.size_weights,
            "Composition": molecules,
            "Bonds": bonds,
            "Rings": bonds - molecules + 1,
            "Depth": forest.depth[roots],
        }
        self.largest = int(self.ranked()[0])

    def __len__(self) -> int:
        return len(self.composition)

    def ranked(self, column: int = 0, descending: bool = True) -> Ints:
        order = np.lexsort([self.columns["Bonds"], list(self.columns.values())[column]])
        return order[::-1] if descending else order

    def bookmark(self, cluster: int) -> Bookmark:
        """By its rank, which is 1 for the largest. The same state gives the same ranks."""
        rank = 1 + int(np.flatnonzero(self.ranked() == cluster)[0])
        return Bookmark(str(rank), moment=(float(self.time), self._trials))

    def find(self, tree: Forest) -> int | None:
        """The cluster that this tree was taken from, unless that has changed since."""
        for cluster in np.flatnonzero(self.forest.cluster_ids == tree.cluster_ids[0]).tolist():
            own = self.tree(cluster)
            if np.array_equal(own.children, tree.children) and np.array_equal(own.rule, tree.rule):
                return cluster
        return None

    def tree(self, cluster: int) -> Forest:
        return self.forest.tree(int(self.forest.cluster_ids[cluster]))

    def table(self, column: int, descending: bool, page: int) -> str:
        """One page of the sorted table, as HTML."""
        order, arrow = ("descending", " ▼") if descending else ("ascending", " ▲")
        heads = (
            element(
                "th",
                element("button", escape(name) + arrow * (i == column), data_act=f"sort {i}"),
                aria_sort=order if i == column else None,
            )
            for i, name in enumerate(self.columns)
        )
        first = page * PAGE
        rows = [self._row(c) for c in self.ranked(column, descending)[first : first + PAGE]]
        table = element("table", element("thead", element("tr", *heads)), element("tbody", *rows))
        where = f"{first + 1:,}–{first + len(rows):,} of {len(self):,} at {words.moment(self.time)}"
        return element("div", table, class_="list") + element(
            "div",
            button("Previous page", f"page {max(page - 1, 0)}", enabled=page > 0),
            button("Following page", f"page {page + 1}", enabled=first + PAGE < len(self)),
            element("span", where, class_="where"),
            class_="controls",
        )

    def _row(self, cluster: int) -> str:
        cells = [f"{values[cluster]:,}" for values in self.columns.values()]
        counts = zip(self.forest.model.molecule_names, self.composition[cluster], strict=True)
        cells[1] = escape(words.contents({name: n for name, n in counts if n}))
        row = (element("td", cell) for cell in cells)
        return element("tr", *row, data_act=f"cluster {cluster}", tabindex=0)


class ClusterTable(Part):
    """A dialog that lists clusters, sorts them by any column, and calls `choose` with one."""

    def __init__(self, visitor: Visitor, choose: Callable[[Clusters, int], object]) -> None:
        super().__init__(visitor)
        self._choose = choose
        self._clusters: Clusters | None = None
        self._column, self._descending = 0, True
        # Panel's tables need pandas, which it no longer installs, and which is slow to import.
        self._table = Surface(self._act, sizing_mode="stretch_width", height=460)
        self._layout = pmui.Dialog(
            self._table,
            title="Choose a cluster",
            width_option="sm",
            sizing_mode="stretch_width",
            close_on_click=True,
            show_close_button=True,
            margin=0,
        )

    def open(self, clusters: Clusters) -> None:
        self._clusters = clusters
        self._list(clusters, 0)
        self._layout.open = True

    @guarded
    def _act(self, verb: str, number: int = 0, *_: int) -> None:
        clusters = self._clusters
        if clusters is None:
            return
        if verb == "cluster" and number < len(clusters):
            self._layout.open = False
            self._choose(clusters, number)
        elif verb == "sort" and number < len(clusters.columns):
            self._descending = not (self._descending and number == self._column)
            self._column = number
            self._list(clusters, 0)
        elif verb == "page" and number * PAGE < len(clusters):
            self._list(clusters, number)

    def _list(self, clusters: Clusters, page: int) -> None:
        self._table.markup = clusters.table(self._column, self._descending, page)
