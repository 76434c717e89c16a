"""Bringing a database up to this version, or saying why not."""

from pathlib import Path

from sqlalchemy import Connection

from dmdesk.common.errors import SystemFault
from dmdesk.store.backups import back_up
from dmdesk.store.database import Database
from dmdesk.store.errors import ANOTHER_DATABASE, Damaged, TooNew, explained

REVISIONS = ("0001", "0002")
"""The migrations, oldest first. Listed here so that a current database opens without importing Alembic."""
MIGRATIONS = Path(__file__).with_name("migrations")
APPLICATION_ID = int.from_bytes(b"dmdk")


def prepare(database: Database) -> None:
    """A file that is refused is not changed."""
    with database.reading() as connection:
        revision = _revision(connection, database.path)
    if revision not in (None, REVISIONS[-1]):
        back_up(database.path, f"before-{REVISIONS[-1]}")
    with explained(database.path), database.engine.connect() as connection:
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        if revision != REVISIONS[-1]:
            migrate(connection)
        # SQLite opens a read-only file without a word. Better to hear now than at the first override.
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        connection.exec_driver_sql("DELETE FROM state WHERE 0")


def _revision(connection: Connection, path: Path) -> str | None:
    """None for an empty file."""
    names = set(connection.exec_driver_sql("SELECT name FROM sqlite_master").scalars())
    if not names:
        return None
    if connection.exec_driver_sql("PRAGMA application_id").scalar() != APPLICATION_ID:
        raise SystemFault(
            f"{path} is another program's database, and has been left as it is. Please {ANOTHER_DATABASE}."
        )
    if "alembic_version" not in names:
        raise Damaged(path)
    revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if revision not in REVISIONS:
        raise TooNew(path) if str(revision).isdecimal() else Damaged(path)
    return revision


def migrate(connection: Connection) -> None:
    """In one transaction, so that an interrupted migration leaves the database as it was."""
    from alembic import command  # slow to import
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    # SQLite alters a table by copying and dropping it, and the drop must not cascade.
    connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
    connection.exec_driver_sql("BEGIN IMMEDIATE")
    connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
    command.upgrade(config, REVISIONS[-1])
    connection.commit()
    connection.exec_driver_sql("PRAGMA foreign_keys = ON")
