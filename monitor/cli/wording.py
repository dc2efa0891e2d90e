"""The command line's names for the options and actions that messages mention."""

from ..plans.messages import Action, Option, Wording

# Only where the flag or command is not simply the Python name.
_FLAGS = {"tags": "--tag", "options_file": "--options"}
_COMMANDS = {
    "add_plan": "plan add",
    "plans": "plan list",
    "design": "plan design",
    "batches": "history --batches",
    "events": "history --events",
    "verify": "audit verify",
    "rebuild": "audit rebuild",
    "reconcile": "audit reconcile",
    "checkpoint": "audit checkpoint",
    "copy_to": "copy",
    "create_token": "token create",
    "revoke_token": "token revoke",
    "tokens": "token list",
}


def flag(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


class _CommandLine(Wording):
    def option(self, option: Option) -> str:
        return flag(option.name) if option.value is None else f"{flag(option.name)} {option.value}"

    def action(self, action: Action) -> str:
        return f"`seqmon {_COMMANDS.get(action.name, action.name)}`"


COMMAND_LINE = _CommandLine()
