"""A sweep's result, streamed to a zarr folder from which a rerun carries on."""

from __future__ import annotations

import itertools
import os
import shutil
import uuid
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pdeabc._base.checks import Array, shown
from pdeabc._base.errors import PdeabcError
from pdeabc._base.extras import require
from pdeabc._result.format import check_result
from pdeabc._studies.sweeping.batch import Job, Outcome, explain
from pdeabc._studies.sweeping.fingerprint import code_digest, fingerprint
from pdeabc._studies.sweeping.layout import NOT_RUN, Layout

_CHUNK_VALUES, _CHUNK_MEMBERS = 1 << 18, 256
_SETTINGS = ("t_end", "scheme", "time_step", "rtol", "sampling")


def store_path(store: Any) -> Path:
    if not isinstance(store, str | os.PathLike) or "://" in os.fspath(store):
        raise PdeabcError(
            f'store must be the path of a folder, as "runs.zarr", not {shown(store)}.'
        )
    require("zarr", "store=")
    return Path(store).expanduser().resolve()


class OnDisk:
    """A member is finished once its ``fingerprint``, which is written last, is not 0."""

    def __init__(self, layout: Layout, job: Job, path: Path) -> None:
        self._layout, self._job, self._path = layout, job, path
        self._zarr = require("zarr", "store=")
        layout.attributes["t_end"] = job.options.stop
        self._code = code_digest(job.members.build)
        try:
            if not path.exists() or (path.is_dir() and not any(path.iterdir())):
                self._create()
            self._check()
            self._group = self._zarr.open_group(path, mode="r+", use_consolidated=False)
            self._group.attrs["build"] = self._code
        except OSError as error:
            raise PdeabcError(f"The store {path} cannot be used: {error}.") from error
        self._arrays = dict(self._group.arrays())

    def _create(self) -> None:
        layout, members = self._layout, self._layout.members
        draft = self._path.with_name(f".{self._path.name}.{uuid.uuid4().hex}")
        try:
            # Format 2, since text has no settled form in format 3.
            group = self._zarr.open_group(draft, mode="w-", zarr_format=2)
            group.attrs.update({**layout.attributes, "build": self._code})
            for name, labels in layout.coords.items():
                _add_array(group, name, labels, labels.shape)[...] = labels.values
            rows = (1,) * (len(members.shape) - 1)
            for name, (_, labelled) in layout.variables.items():
                own = layout.shape(name)
                blank = np.broadcast_to(np.nan, members.shape + own)
                abreast = min(max(_CHUNK_VALUES // int(np.prod(own)), 1), _CHUNK_MEMBERS)
                chunks = (*rows, abreast, *(min(size, 4096) for size in own))
                _add_array(group, name, xr.Variable(layout.dims(name), blank, labelled), chunks)
            for name, first in (
                ("failure", np.array(NOT_RUN, object)),
                ("fingerprint", np.int64(0)),
            ):
                marks = xr.Variable(members.coords, np.full(members.shape, first))
                _add_array(group, name, marks, (*rows, _CHUNK_MEMBERS))[...] = marks.values
            if self._path.exists():
                self._path.rmdir()
            draft.rename(self._path)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _open(self) -> xr.Dataset:
        decoding: Any = {"decode_times": False, "decode_timedelta": False}
        return xr.open_dataset(self._path, engine="zarr", consolidated=False, **decoding)

    def _check(self) -> None:
        try:
            stored = self._open()
        except (OSError, ValueError, KeyError, TypeError):
            stored = xr.Dataset()
        if "fingerprint" not in stored:
            raise PdeabcError(f"{self._path} exists, and is no sweep's store. Give another path.")
        check_result(stored)
        if difference := self._other_settings(stored) or self._other_problems(stored):
            raise PdeabcError(
                f"The store {self._path} holds a different sweep: {difference}. Give another "
                "path, or delete that store."
            )
        if stored.attrs["interfaces"] == "[]":
            self._layout.attributes["interfaces"] = "[]"

    def _other_settings(self, stored: xr.Dataset) -> str | None:
        layout = self._layout
        if stored["fingerprint"].dims != tuple(layout.members.coords):
            return f"its parameters are {', '.join(map(str, stored['fingerprint'].dims))}"
        for name in _SETTINGS:
            if stored.attrs.get(name) != layout.attributes.get(name):
                return f"its {name} is {stored.attrs.get(name)}, not {layout.attributes.get(name)}"
        for name, labels in layout.coords.items():
            if not _same(stored[name].values, labels.values):
                return f"its values of {name} differ"
        return None

    def _other_problems(self, stored: xr.Dataset) -> str | None:
        """Rebuild every finished member if `build` was edited, or else the first and the last."""
        members, known = self._job.members, stored["fingerprint"].values.ravel()
        finished = np.flatnonzero(known).tolist()
        if stored.attrs.get("build") == self._code:
            finished = sorted({*finished[:1], *finished[-1:]})
        for index in finished:
            try:
                if fingerprint(members.problem(index), self._job.options.stop) != known[index]:
                    return f"build now gives another problem for {members.label(index)}"
            except Exception as error:
                return f"build now fails for {members.label(index)} ({explain(error)})"
        return None

    def missing(self) -> Array:
        return np.flatnonzero(self._arrays["fingerprint"][...] == 0)

    def keep(self, outcome: Outcome) -> None:
        """Values wait for `write`, since zarr is quick only with whole chunks."""

    def write(self, outcomes: list[Outcome]) -> None:
        shape = self._layout.members.shape

        def stretch(numbered: tuple[int, Outcome]) -> tuple[int, int, bool]:
            position, outcome = numbered
            return outcome.index - position, outcome.index // shape[-1], bool(outcome.failure)

        for _, numbered in itertools.groupby(enumerate(outcomes), stretch):
            row = [outcome for _, outcome in numbered]
            *outer, first = map(int, np.unravel_index(row[0].index, shape))
            at = (*outer, slice(first, first + len(row)))
            for name in row[0].values:
                self._arrays[name][at] = np.array([outcome.values[name] for outcome in row])
            self._arrays["failure"][at] = np.array([outcome.failure for outcome in row], object)
            if not row[0].failure:
                self._arrays["fingerprint"][at] = np.array([each.fingerprint for each in row])

    def result(self) -> xr.Dataset:
        """Values are read from the store when they are used."""
        layout, attributes = self._layout, self._group.attrs
        attributes["interfaces"] = layout.attributes["interfaces"]
        if layout.attributes["geometry"] != attributes["geometry"]:
            attributes["geometry"] = layout.attributes["geometry"]
            for name, (_, labelled) in layout.variables.items():
                self._arrays[name].attrs.put({**labelled, "_ARRAY_DIMENSIONS": layout.dims(name)})
        result = self._open()[[*layout.variables, "failure"]].drop_encoding()
        failures = result["failure"].variable
        result["failure"] = failures.copy(data=failures.values.astype(object))
        del result.attrs["build"], result.attrs["t_end"]
        return result.assign_coords(layout.coords)


def _add_array(group: Any, name: str, like: xr.Variable, chunks: tuple[int, ...]) -> Any:
    is_data = like.dtype.kind == "f" and like.dims != (name,)
    return group.create_array(
        name,
        shape=like.shape,
        dtype=str if like.dtype == object else like.dtype,
        chunks=tuple(map(min, chunks, like.shape)),
        fill_value=np.nan if is_data else None,
        attributes={**like.attrs, "_ARRAY_DIMENSIONS": list(like.dims)},
        config={"write_empty_chunks": True},
    )


def _same(stored: Array, wanted: Array) -> bool:
    if stored.shape == wanted.shape and stored.dtype.kind == wanted.dtype.kind == "f":
        return np.allclose(stored, wanted, rtol=1e-13, atol=0, equal_nan=True)
    return stored.tolist() == wanted.tolist()
