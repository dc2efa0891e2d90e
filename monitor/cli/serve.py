"""`serve` and `token`."""

import click

from ..api import Monitor
from ..fields import ROLES
from ..reports.words import moment
from ..web import server
from .options import actor_option, db_option, reading, writing
from .output import print_json, print_table, say, warn


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="Beyond loopback, a token must exist.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes a free one."
)
@click.option(
    "--root-path", metavar="/PATH", default="", help="Where a proxy shows this server, such as /quality."
)
@click.option("--open", "opens", is_flag=True, help="Also show the first page in the browser.")
@db_option
@actor_option
def serve(host: str, port: int, root_path: str, opens: bool, db: str | None, actor: str | None) -> None:
    """Serve the HTTP API and the pages."""
    with Monitor(db, actor=actor) as monitor:
        server.serve(monitor, host=host, port=port, root_path=root_path, open=opens)


@click.group()
def token() -> None:
    """Say who may use the server."""


@token.command()
@click.argument("name")
@click.option("--role", type=click.Choice(ROLES), required=True, help="What its holder may do.")
@click.option("--expires", metavar="TIME", help="Refuse it from this date or time on (default: never).")
@writing
def create(
    name: str, role: str, expires: str | None, db: str | None, actor: str | None, as_json: bool
) -> None:
    """Print a new token, once. NAME is the actor of all that is done with it."""
    with Monitor(db, actor=actor) as monitor:
        secret = monitor.create_token(name, role, expires=expires)
        entry = next(each for each in monitor.tokens() if each.name == name.strip())
    if entry.expired:
        warn("That time has passed, so the token is refused already.")
    if as_json:
        print_json({"name": name.strip(), "role": role, "token": secret, "expires": entry.expires})
    else:
        say(secret)


@token.command()
@click.argument("name")
@writing
def revoke(name: str, db: str | None, actor: str | None, as_json: bool) -> None:
    """Refuse a token from the next request on."""
    with Monitor(db, actor=actor) as monitor:
        entry = monitor.revoke_token(name)
    if as_json:
        print_json(entry)
    else:
        say(f"The token of {entry.name} is revoked.")


@token.command("list")
@reading
def list_tokens(db: str | None, as_json: bool) -> None:
    """List the names that have, or had, a token."""
    with Monitor(db) as monitor:
        entries = monitor.tokens()
    if as_json:
        print_json(entries)
    elif entries:
        rows = [
            (
                each.name,
                "expired" if each.expired else each.role or "revoked",
                each.actor,
                moment(each.at),
                moment(each.expires),
            )
            for each in entries
        ]
        print_table(["Name", "Role", "By", "At (UTC)", "Expires (UTC)"], rows)
    else:
        say("There are no tokens. `seqmon token create` makes one.")
