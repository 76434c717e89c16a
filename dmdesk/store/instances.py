"""Stored instances. One is written and deleted in pieces, so that an override never waits long for its turn."""

import hashlib
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import select

from dmdesk.common.errors import SystemFault
from dmdesk.methods import Method
from dmdesk.model.instance import Instance
from dmdesk.store.column_types import decoding, now
from dmdesk.store.database import Repository
from dmdesk.store.errors import Unreadable
from dmdesk.store.packing import pack, unpack
from dmdesk.store.records import InstanceRecord
from dmdesk.store.tables import default_parameters, instance_pieces, instances, scenarios, studies

PIECE_BYTES = 2**20
ABANDONED_AFTER = timedelta(hours=1)
"""An instance that is still not ready by then was left by a program that has died."""

_LONG_AGO = datetime(1970, 1, 1, tzinfo=UTC)
_RECORDS = select(*(instances.c[each.name] for each in fields(InstanceRecord))).where(instances.c.ready)


class Instances(Repository):
    def instances(self) -> list[InstanceRecord]:
        """Oldest first."""
        return [InstanceRecord(*row) for row in self._all(_RECORDS.order_by(instances.c.id))]

    def instance(self, instance_id: int) -> InstanceRecord:
        return InstanceRecord(*self._one(_RECORDS.where(instances.c.id == instance_id), "instance"))

    def find_instance(self, instance: Instance) -> InstanceRecord | None:
        """A stored instance with the same content, whatever its name."""
        rows = self._all(_RECORDS.where(instances.c.digest == _digest(pack(instance))).order_by(instances.c.id))
        return InstanceRecord(*rows[0]) if rows else None

    def load_instance(self, instance_id: int) -> Instance:
        heading = select(instances.c.name, instances.c.digest).where(instances.c.ready, instances.c.id == instance_id)
        pieces = select(instance_pieces.c.data).where(instance_pieces.c.instance_id == instance_id)
        with self._database.reading():
            name, digest = self._one(heading, "instance")
            with decoding():
                data = b"".join(zlib.decompress(row.data) for row in self._all(pieces.order_by("position")))
            if _digest(data) != digest:
                raise Unreadable("the instance does not match its checksum")
            return unpack(data, name)

    def rename_instance(self, instance_id: int, name: str) -> None:
        self._update(instances, instance_id, name=name)

    def delete_instance(self, instance_id: int) -> None:
        """With its scenarios and studies, and all that they hold."""
        with self._database.writing() as connection:
            connection.execute(
                instances.update().where(instances.c.id == instance_id).values(ready=False, created=_LONG_AGO)
            )
            for table in (scenarios, studies):
                connection.execute(table.delete().where(table.c.instance_id == instance_id))
        self._sweep()

    def default_parameters(self, instance_id: int) -> dict[str, dict[str, Any]]:
        """By method name, the values that have been adopted for this instance."""
        rows = self._all(select(default_parameters).where(default_parameters.c.instance_id == instance_id))
        return {row.method: row.parameters for row in rows}

    def set_default_parameters(self, instance_id: int, method: Method) -> None:
        with self._database.writing():
            self.instance(instance_id)
            self._put(default_parameters, instance_id=instance_id, method=method.name, parameters=method.values())

    @contextmanager
    def _arriving(self, instance: Instance) -> Iterator[int]:
        """Yield the id of a new instance. It appears together with what the block writes, or not at all."""
        self._sweep()
        data = memoryview(pack(instance))
        instance_id = self._insert(
            instances,
            name=instance.name,
            created=now(),
            ready=False,
            digest=_digest(data),
            stations=len(instance.stations),
            trains=len(instance.trains),
            groups=len(instance.demand),
            modelled=instance.demand.modelled,
        )
        try:
            for position, start in enumerate(range(0, len(data), PIECE_BYTES)):
                piece = zlib.compress(data[start : start + PIECE_BYTES], 1)
                self._insert(instance_pieces, instance_id=instance_id, position=position, data=piece)
            with self._database.writing():
                self._update(instances, instance_id, ready=True)
                yield instance_id
        except BaseException:
            with suppress(SystemFault):  # a later sweep will get it
                self._erase(instance_id)
            raise

    def _sweep(self) -> None:
        abandoned = select(instances.c.id).where(~instances.c.ready, instances.c.created < now() - ABANDONED_AFTER)
        for row in self._all(abandoned):
            self._erase(row.id)

    def _erase(self, instance_id: int) -> None:
        own = instance_pieces.c.instance_id == instance_id
        for row in self._all(select(instance_pieces.c.position).where(own)):
            with self._database.writing() as connection:
                connection.execute(instance_pieces.delete().where(own, instance_pieces.c.position == row.position))
        self._delete(instances, instance_id)


def _digest(data: bytes | memoryview) -> str:
    return hashlib.sha256(data).hexdigest()
