"""One message, in each interface's terms."""

import copy
import pickle

from seqmon import SeqmonError
from seqmon.plans.messages import joined, message
from seqmon.reports.wording import COMMAND_LINE


def test_options_and_actions_are_named_by_the_interface():
    inner = SeqmonError(message("give {meter_start=zero} or {tags}"))
    text = message("{!r}, row {:,}: {}. See {verify()}.", "a.csv", 1200, inner)
    assert text == "'a.csv', row 1,200: give `meter_start=zero` or `tags`. See `verify()`."
    assert (
        COMMAND_LINE.of(SeqmonError(text))
        == "'a.csv', row 1,200: give --meter-start zero or --tag. See `seqmon audit verify`."
    )


def test_users_text_is_never_taken_for_an_option():
    text = joined(" / ", [message("Run {}: give {fresh}", "{source} `source`"), "{x}"])
    for same in (text, copy.deepcopy(text), pickle.loads(pickle.dumps(text))):
        assert COMMAND_LINE.of(same) == "Run {source} `source`: give --fresh / {x}"
