"""What the command line, HTTP and the pages each call the options and actions that messages mention."""

from ..fields import label
from ..plans.messages import Action, Option, Wording

# Only where the flag or command is not simply the Python name.
_FLAGS = {"tags": "--tag", "options_file": "--options"}
_COMMANDS = {
    "add_plan": "plan add",
    "plans": "plan list",
    "design": "plan design",
    "import_plan": "plan import",
    "batches": "history --batches",
    "events": "history --events",
    "verify": "audit verify",
    "rebuild": "audit rebuild",
    "reconcile": "audit reconcile",
    "checkpoint": "audit checkpoint",
    "create_signing_key": "audit keygen",
    "close_test": "close",
    "copy_to": "copy",
    "create_token": "token create",
    "revoke_token": "token revoke",
    "tokens": "token list",
    "add_parts": "part add",
    "parts": "part list",
    "open_lot": "lot open",
    "record_lot": "lot record",
    "ingest_lots": "lot ingest",
    "lots": "lot status",
    "lot_status": "lot status",
    "dispose_lot": "lot dispose",
    "clear_lot": "lot clear",
    "void_lot": "lot void",
    "set_switching": "switching set",
}

# What has no route or page is left to whoever runs the server, and so keeps its command.
_ROUTES = {
    "add_plan": "POST /api/v1/plans",
    "plans": "GET /api/v1/plans",
    "status": "GET /api/v1/runs",
    "batches": "GET /api/v1/runs/{run}",
    "correct": "POST /api/v1/corrections",
    "split": "POST /api/v1/splits",
    "abandon": "POST /api/v1/abandonments",
    "clear": "POST /api/v1/clearances",
    "dispose": "POST /api/v1/dispositions",
    "undo": "POST /api/v1/undos",
    "reconcile": "POST /api/v1/reconciliations",
    "add_parts": "POST /api/v1/parts",
    "parts": "GET /api/v1/parts",
    "open_lot": "POST /api/v1/lots",
    "record_lot": "POST /api/v1/lot-batches",
    "lots": "GET /api/v1/lots",
    "lot_status": "GET /api/v1/lots/{lot}",
    "dispose_lot": "POST /api/v1/lot-dispositions",
    "clear_lot": "POST /api/v1/lot-clearances",
    "void_lot": "POST /api/v1/lot-voids",
    "set_switching": "POST /api/v1/switching",
}
_ONLY_FOR_FILES = {
    "map",
    "values",
    "fill_down",
    "skip_value",
    "order",
    "x_value",
    "y_value",
    "fresh",
    "decimal",
}
_PAGES = {
    **dict.fromkeys(("plans", "add_plan", "design", "import_plan"), "the Plans page"),
    **dict.fromkeys(("parts", "add_parts"), "the Parts page"),
    **dict.fromkeys(("lots", "lot_status"), "the Lots page"),
    **dict.fromkeys(("verify", "checkpoint", "reconcile"), "the Audit page"),
    **dict.fromkeys(("dispose", "dispose_lot"), "a disposition"),
    **dict.fromkeys(("clear", "clear_lot"), '"Clear a doubt"'),
    **dict.fromkeys(("ingest", "ingest_lots", "undo"), "the Files page"),
    "status": "the Board",
    "batches": "the run's report",
    "correct": '"Correct", beside the entry',
    "split": '"Settle"',
    "open_lot": '"Receive a lot"',
    "record_lot": "the lot's page",
    "void_lot": '"Void this lot"',
    "set_switching": "the part's page",
    "rebuild": "a rebuild by whoever runs seqmon",
}
_PAGE_LABELS = {"samples": "Units inspected", "map": "Columns", "lot_size": "Quantity"}


def flag(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


class _CommandLine(Wording):
    def option(self, option: Option) -> str:
        return flag(option.name) if option.value is None else f"{flag(option.name)} {option.value}"

    def action(self, action: Action) -> str:
        return f"`seqmon {_COMMANDS.get(action.name, action.name)}`"


class _Http(Wording):
    def option(self, option: Option) -> str:
        if option.name in _ONLY_FOR_FILES:
            return f"`{COMMAND_LINE.option(option)}` (only for a file)"
        return super().option(option)

    def action(self, action: Action) -> str:
        return f"`{_ROUTES[action.name]}`" if action.name in _ROUTES else COMMAND_LINE.action(action)


class _Pages(Wording):
    """People at the pages may have no terminal, so nothing is named as a flag or a command."""

    def option(self, option: Option) -> str:
        if option.name in ("good", "bad") and option.value:  # These read as plain words.
            return f"{option.name} {option.value}"
        name = _PAGE_LABELS.get(option.name) or label(option.name)
        return f'"{name}"' if option.value is None else f'"{name}: {option.value}"'

    def action(self, action: Action) -> str:
        return _PAGES.get(action.name) or f'"{label(action.name)}"'


COMMAND_LINE, HTTP, PAGES = _CommandLine(), _Http(), _Pages()
