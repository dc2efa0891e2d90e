"""The methods of `Monitor` that check the trail, put it right and copy it."""

from dataclasses import replace

from .plans.arguments import check_optional_path, check_path
from .plans.files import FilePath
from .queries.status import amended_statuses
from .recording import amend
from .results import Reconciliation, Verification
from .trail import audit
from .trail.session import Session, collecting_seldom


class AuditMethods:
    """A base of `Monitor`. Its methods import what they need, so that a plain `record` starts quickly."""

    _session: Session

    @staticmethod
    def create_signing_key(file: FilePath) -> tuple[str, str]:
        """Make an Ed25519 key pair for signing checkpoints. No database is used.

        Args:
            file: For the private key, which only its owner may read. The public key gets that name with `.pub`.

        Returns:
            The paths of the private key and the public key.

        Raises:
            SeqmonError: Either file exists, or cannot be written.
        """
        from .trail import signatures

        check_path(file=file)
        return signatures.create_key(file)

    def checkpoint(self, *, sign: FilePath | None = None) -> str:
        """Return the number and hash of the latest event, to keep somewhere else.

        Args:
            sign: The file of a private key, with which to sign it.

        Returns:
            One line.

        Raises:
            SeqmonError: The file does not hold such a key.
        """
        from .trail import signatures

        check_optional_path(sign=sign)
        with self._session.read() as snapshot:
            line = snapshot.checkpoint()
        return line if sign is None else signatures.sign(line, sign)

    def verify(self, checkpoint: str | None = None, *, public_key: FilePath | None = None) -> Verification:
        """Check the chain, replay every run, and compare the tables with the events.

        Args:
            checkpoint: A line from `checkpoint`. The trail must still begin with all that it held then.
            public_key: The file of the key that must have signed that line. Without it, no signature is checked.

        Returns:
            The findings, which count as false if there is any fault. A missing or wrong signature is a fault.

        Raises:
            SeqmonError: The line is not a checkpoint, or the file does not hold a public key.
        """
        from .trail import signatures

        check_optional_path(public_key=public_key)
        line = signatures.check(checkpoint, public_key)
        with collecting_seldom(), self._session.read() as snapshot:
            self._session.database.backend.check_pages(snapshot.reader.connection)
            result = audit.verify(snapshot.reader, line.checkpoint)
        if line.fault:
            result = replace(result, ok=False, faults=[line.fault, *result.faults])
        return replace(result, signature=line.signature)

    def rebuild(self) -> Verification:
        """Rewrite every table that is derived from the events.

        Returns:
            The verification that follows.

        Raises:
            SeqmonError: The events themselves are at fault.
        """
        with self._session.write(create=False) as transaction:
            audit.rebuild(transaction.writer)
        return self.verify()

    def reconcile(self, *, reason: str) -> Reconciliation:
        """Append the decisions that supersede those which an earlier seqmon got wrong. If none did, add nothing.

        Args:
            reason: Why. It is kept in the trail.

        Returns:
            The runs that were put right, and the verification that follows.

        Raises:
            SeqmonError: The chain is broken, or a batch must be corrected first.
        """
        outcome = amend.reconcile(self._session, reason)
        runs, warnings = amended_statuses(outcome.runs, outcome.warnings)
        return Reconciliation(**vars(self.verify()), reconciled=runs, warnings=warnings)

    def backup(self, file: FilePath) -> Verification:
        """Write one snapshot to a new SQLite file. Writers may go on meanwhile.

        Args:
            file: A path that does not exist yet.

        Returns:
            The verification of the copy, which has any faults of the original.

        Raises:
            SeqmonError: The file exists, or the chain is broken.
        """
        from .trail.backup import back_up

        check_path(file=file)
        return back_up(self._session, file)

    def copy_to(self, target: FilePath) -> Verification:
        """Copy the whole trail into an empty database.

        Args:
            target: A path or a PostgreSQL URL.

        Returns:
            The verification of the copy, which has any faults of the original.

        Raises:
            SeqmonError: The target holds a trail, or the chain is broken.
        """
        from .trail.backup import copy_trail

        check_path(target=target)
        return copy_trail(self._session, target)
