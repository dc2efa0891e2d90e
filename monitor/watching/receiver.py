"""What every kind of receiver has in common."""

from collections.abc import Callable

from .results import Notification

Receiver = Callable[[Notification], object]


class NotDelivered(Exception):
    """A try failed. Its text is safe to log. `wait` is the receiver's own wish, in seconds."""

    def __init__(self, cause: str, *, wait: float = 0, is_final: bool = False) -> None:
        super().__init__(cause)
        self.wait, self.is_final = wait, is_final


def calling(function: Receiver) -> Receiver:
    def deliver(notification: Notification) -> None:
        try:
            function(notification)
        except Exception as error:
            # Its text could hold anything, such as a URL with a password.
            raise NotDelivered(f"the function raised {type(error).__name__}") from error

    return deliver
